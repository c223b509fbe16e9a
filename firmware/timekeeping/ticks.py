"""Arithmetic on the CPU's ticks. Written out so that the logic is handed its time and never fetches it."""

TICKS_MASK = 0x3FFFFFFF  # the ticks wrap here
_HALF_PERIOD = 0x20000000


def ticks_diff(later: int, earlier: int) -> int:
    """As time.ticks_diff."""
    difference = (later - earlier) & TICKS_MASK
    return difference if difference < _HALF_PERIOD else difference - TICKS_MASK - 1


def seconds_between(later_ms: int, earlier_ms: int) -> int:
    """To the nearest second."""
    return (ticks_diff(later_ms, earlier_ms) + 500) // 1000
