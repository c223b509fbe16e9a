"""A wind relay, which says only whether there is too much wind."""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from drivers.switch import Switch


class WindContact:
    """Reads as the stow speed while the contact is active, and as calm otherwise."""

    has_cups = False

    def __init__(self, switch: "Switch", stow_m_per_s: float) -> None:
        self._switch, self._stow_m_per_s = switch, stow_m_per_s

    def speed_m_per_s(self) -> float:
        """The stow speed or zero, in place of an anemometer's reading."""
        return self._stow_m_per_s if self._switch.active() else 0
