"""A cup anemometer's reed, which bounces as it closes and as it opens."""

if False:  # for the type checker; MicroPython has no typing
    from soltracker.sim.machine_model import Board

_CLOSED_SHARE = 0.35
_BOUNCE_S = 0.0003
_NEVER_S = 1e18


class Cups:
    """Still until blow(). While they are `dead`, as with a broken wire, the pin does not change."""

    def __init__(self, board: "Board", pin: str, run_m: float) -> None:
        """`run_m` of wind passes for each pulse."""
        self._board, self._pin, self._run_m = board, pin, run_m
        self.m_per_s = 0.0
        self.dead = self.closed = False
        self.due_s = _NEVER_S
        board.inputs[pin] = lambda: int(not self.closed)
        board.edge_sources.append(self)

    def blow(self, m_per_s: float) -> None:
        """From now on."""
        self.m_per_s = m_per_s
        self.due_s = min(self.due_s, self._board.now_s + self._run_m / m_per_s / 2) if m_per_s else _NEVER_S

    def make_edges(self, until_s: float) -> None:
        """Those that are due, each at its own time."""
        board = self._board
        while self.due_s <= until_s:
            on_edge = board.irqs.get(self._pin)
            for bounce in range(0 if self.dead else 3):
                board.now_s = max(board.now_s, self.due_s + bounce * _BOUNCE_S)
                self.closed = not self.closed
                if on_edge:
                    on_edge()
            share = 0.5 if self.dead else _CLOSED_SHARE if self.closed else 1 - _CLOSED_SHARE
            self.due_s += share * self._run_m / self.m_per_s
