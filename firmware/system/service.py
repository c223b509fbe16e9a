"""What the runner needs of a service that takes its turns after the loop's."""

from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from tracker import Tracker

unload(__name__)


class Service:
    """A service overrides what it has a use for."""

    warning_code = ""

    def take_turn(self, tracker: "Tracker", free_ms: int) -> bool:
        """Called after each poll, with the time until the next is due. True for another turn soon."""
        return False

    def clear_warning(self) -> None:
        """Drop the warning, since a person has seen it."""

    def give_up_heap(self) -> bool:
        """The loop has run out of heap. True if this has freed some."""
        return False

    def halt(self) -> None:
        """The tracker has been halted, and there will be no more turns."""
