"""The causes that take the mount to its stow whatever its mode, in their order of priority."""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Protocol

    class StowCause(Protocol):
        """The wind, for example. Each of its codes is "" while it does not apply."""

        settling_s: int  # after a start, until it can tell. The mount keeps still meanwhile

        def update(self) -> object:
            """Call once a second."""

        def stow_reason(self) -> str:
            """The code for why it calls for the stow now."""

        def fault(self) -> str:
            """The code of a fault of its sensor."""

        def warning(self) -> str:
            """The code of a warning about its sensor."""

        def clear_fault(self) -> None:
            """A person has seen to its sensor."""


class ForcedStow:
    """All that the loop, the commands and the reports know of those causes."""

    def __init__(self, causes: "list[StowCause]") -> None:
        self.causes = causes

    def update(self) -> str:
        """Call once a second. Returns reason()."""
        for cause in self.causes:
            cause.update()
        return self.reason()

    def reason(self) -> str:
        """The code of the first cause that calls for the stow, or ""."""
        for cause in self.causes:
            if cause.stow_reason():
                return cause.stow_reason()
        return ""

    def is_settling(self) -> bool:
        """Whether a cause cannot tell yet."""
        return any([cause.settling_s for cause in self.causes])
