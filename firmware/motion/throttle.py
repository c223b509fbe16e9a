"""One run of a DC motor after another: a soft start, power on a short lease, and the coast to rest."""

from loading import TYPE_CHECKING
from timekeeping.ticks import ticks_diff

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    class Motor(Protocol):
        """A way of 1 raises the angle and the count."""

        knows_way: bool  # else its pulses count in the way that it was last driven

        def run(self, way: int, eighths: int, duration_ms: int) -> None:
            """Run on so much of its supply, and then go off by itself."""

        def freeze(self) -> None:
            """Off at once."""

        def edges(self) -> int:
            """The count of its pulses' edges."""


_LEASE_MS = 300  # the motor is off so long after the loop last asked for it
_FULL = 8  # eighths
_FIRST_EIGHTHS = 3  # less only hums
_SPIN_UP_MS = 100  # by which the speed lags the supply, roughly
_LEARNING_RUNS = 3
_FIRST_COAST_S = 0.1  # of travel at top speed
# A coast is too long to believe beyond so many of the usual one, and so many steps more.
_USUAL_COASTS = 2
_SPARE_STEPS = 6
_TIMED_RUN_MS = 2000  # long enough to show its speed
_SLOWEST_PERCENT = 20  # of the stated speed. Less is a stall
_FASTEST_PERCENT = 250
_WHOLE_RUN_MS = 5000  # a supply that has lasted so long can start the motor


class Throttle:
    """It is `turning` from a start until its pulses have ceased, and `driven` for the first part of that.

    `made` counts the run's steps along its `way`. `power_ms` is its time at full power, and `silent_ms`
    how far its steps have fallen behind a crawl, which a trembling contact does not keep up.
    `speed_percent` is of the stated speed, as measured: down, and up.
    `overrun_steps` is the last coast, if that was too long to believe.
    """

    def __init__(
        self, motor: "Motor", clock_ms: "Callable[[], int]", soft_start_ms: int, reverse_pause_ms: int
    ) -> None:
        self.motor, self.clock_ms = motor, clock_ms
        self._soft_start_ms, self._reverse_pause_ms = soft_start_ms, reverse_pause_ms
        self.driven = self.turning = False
        self.lapses = 0  # of the lease, because the loop came too late
        self.has_run = False  # since the board started, and without resetting it
        self.way = 1
        self.made = self.power_ms = self.silent_ms = self._eighths = self._cut_made = 0
        self.run_ms = self.coast_ms = self._unfed_ms = self._crawl_ms = self.overrun_steps = 0
        self._quiet_ms = reverse_pause_ms  # without power or a pulse
        self._watched_ms = clock_ms()
        self._coast_steps = [0.0, 0.0]  # from top speed: down, and up
        self._cut_share = self._top_steps_per_s = 0.0
        self.speed_percent = [100, 100]

    def expect(self, top_steps_per_s: float) -> None:
        """Go by the stated speed, until it has learned better."""
        self._top_steps_per_s, self._coast_steps = top_steps_per_s, [top_steps_per_s * _FIRST_COAST_S] * 2
        self._crawl_ms = 1 + int(100000 / (top_steps_per_s * _SLOWEST_PERCENT))  # for a step

    def restore(self, down_percent: int, up_percent: int) -> None:
        """Start from the speeds that were measured before a reset. An earlier release stored zeros."""
        if down_percent and up_percent:
            self.speed_percent = [down_percent, up_percent]

    def watch(self, steps: int, rest_ms: int) -> int:
        """Call at each poll with the new steps. Returns for how many ms it has been driven meanwhile."""
        now_ms = self.clock_ms()
        spent_ms, self._watched_ms = ticks_diff(now_ms, self._watched_ms), now_ms
        self.made += steps * self.way
        if self.driven:
            on_ms = min(spent_ms, _LEASE_MS - self._unfed_ms)
            self.run_ms, self._unfed_ms = self.run_ms + on_ms, self._unfed_ms + on_ms
            power_ms = on_ms * self._eighths // _FULL
            self.power_ms += power_ms
            self.silent_ms = max(self.silent_ms + power_ms - max(steps * self.way, 0) * self._crawl_ms, 0)
            self.has_run |= self.run_ms > _WHOLE_RUN_MS
            if self._unfed_ms >= _LEASE_MS:
                self.cut(False)
                self.lapses += 1
            return on_ms
        self._quiet_ms = min(self._quiet_ms + spent_ms, rest_ms + self._reverse_pause_ms)
        if self.turning:
            self.coast_ms += spent_ms
            if steps:  # only now, or a contact that trembles would bar every reversal
                self._quiet_ms = 0
            if self._quiet_ms >= rest_ms:
                self.turning, up, share = False, self.way > 0, self._cut_share
                coasted, usual = self.made - self._cut_made, self._coast_steps[up]
                self.overrun_steps = coasted * (coasted > _USUAL_COASTS * usual + _SPARE_STEPS)
                self._coast_steps[up] += share * (coasted - share * usual) / _LEARNING_RUNS
        return 0

    def end_coast(self) -> int:
        """Its pulses have gone on for too long to be a coast. Returns the steps since the cut."""
        self.turning = False
        return self.made - self._cut_made

    def speed_share(self) -> float:
        """The share of its top speed that it has reached, roughly."""
        return min(self.run_ms / (self._soft_start_ms + _SPIN_UP_MS), 1)

    def coast_steps(self) -> float:
        """How far it coasts from top speed, in the way of the last run."""
        return self._coast_steps[self.way > 0]

    def start(self, way: int) -> None:
        """Start a run. This does nothing until it has been at rest for long enough."""
        if self.turning or (way != self.way and self._quiet_ms < self._reverse_pause_ms):
            return
        self.made = self.power_ms = self.silent_ms = self.run_ms = self.coast_ms = 0
        self.way, self.driven, self.turning = way, True, True
        self.renew()

    def renew(self) -> None:
        """Extend the lease, with the next share of the supply."""
        ramp = (_FULL - _FIRST_EIGHTHS) * self.run_ms // self._soft_start_ms if self._soft_start_ms else _FULL
        self._eighths, self._unfed_ms = min(_FIRST_EIGHTHS + ramp, _FULL), 0
        self.motor.run(self.way, self._eighths, _LEASE_MS)

    def cut(self, is_usual: bool) -> None:
        """Switch off. It learns from the coast that follows if that `is_usual`."""
        self.motor.freeze()
        if self.driven:
            self._cut_share, self._cut_made = self.speed_share() * is_usual, self.made
            self.driven, self._quiet_ms, self.has_run = False, 0, True
            turned_ms = self.power_ms - self.silent_ms
            if turned_ms > _TIMED_RUN_MS:
                percent = round(self.made / turned_ms * 100000 / self._top_steps_per_s)
                if _SLOWEST_PERCENT <= percent <= _FASTEST_PERCENT:
                    self.speed_percent[self.way > 0] = percent
