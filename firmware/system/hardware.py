"""What the reports and the self-test need to know of the wiring, and the loop does not."""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from machine import I2C


class Hardware:
    """`devices` has the name and address of each one that should answer on the bus."""

    def __init__(self, clock_chip: str, i2c: "I2C | None", devices: "list[tuple[str, int]]") -> None:
        self.clock_chip, self.i2c, self.devices = clock_chip, i2c, devices
