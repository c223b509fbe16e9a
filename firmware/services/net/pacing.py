"""How long to wait before trying again."""

from random import getrandbits

from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Generator

    Job = Generator[int, None, None]

unload(__name__)

_SPREAD_BITS = 8


class BackOff:
    """Pauses that double. Each is drawn from its upper half, so that a field does not knock all at once."""

    def __init__(self, first_ms: int, longest_ms: int) -> None:
        self._first_ms = self._next_ms = first_ms
        self._longest_ms = longest_ms

    def pause_ms(self) -> int:
        """How long to wait after this failure."""
        half_ms, self._next_ms = self._next_ms // 2, min(2 * self._next_ms, self._longest_ms)
        return half_ms + (half_ms * getrandbits(_SPREAD_BITS) >> _SPREAD_BITS)

    def reset(self) -> None:
        """Go back to the shortest pause, after a success."""
        self._next_ms = self._first_ms
