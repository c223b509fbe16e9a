"""The faults that are in force, and the emergency stop's input."""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from drivers.switch import Switch

NO_AXIS = 0  # in place of an axis's number, for a fault of the whole mount


class Faults:
    """`latched` has (code, axis number) for each, oldest first, until they are cleared."""

    def __init__(self, stop_switch: "Switch | None") -> None:
        self.stop_switch = stop_switch
        self.latched: list[tuple[str, int]] = []

    def stop_pressed(self) -> bool:
        """Whether the stop button is down now, or its wire open."""
        return self.stop_switch.active() if self.stop_switch else False

    def has(self, code: str, axis_number: int = NO_AXIS) -> bool:
        """Whether this fault is latched."""
        return (code, axis_number) in self.latched

    def add(self, code: str, axis_number: int) -> bool:
        """Latch a fault. False if it was already."""
        if self.has(code, axis_number):
            return False
        self.latched.append((code, axis_number))
        return True
