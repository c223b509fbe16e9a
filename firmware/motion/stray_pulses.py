"""The edges that a DC motor gives at rest: from a contact that trembles, gears that creep, or a runaway."""

from loading import TYPE_CHECKING, unload
from timekeeping.ticks import ticks_diff

if TYPE_CHECKING:
    from motion.motor_protection import MotorProtection
    from motion.step_count import StepCount
    from motion.throttle import Throttle

unload(__name__)

# A motor that runs keeps up so much of its speed over so many degrees. A tremble and a creep do not.
_RUNNING_SHARE = 0.4
_RUNNING_DEG = 0.5
# A speed is measured over so many ms at least, and the time of so many steps at the stated speed.
_WINDOW_MS = 500
_WINDOW_STEPS = 12
_QUIET_MS = 3000  # after which a spell is over

# Each change of the uncertainty is a write to the store. So it grows by so much at least, and by a share of
# itself in advance.
_NOTABLE_DEG = 0.25
_AHEAD_SHARE = 0.125


class StrayPulses:
    """One spell of them, from when there are too many for a tremble now and then."""

    def __init__(
        self,
        position: "StepCount",
        throttle: "Throttle",
        protection: "MotorProtection",
        top_steps_per_s: float,
    ) -> None:
        self._position, self._throttle, self._protection = position, throttle, protection
        self._top_steps_per_s = top_steps_per_s
        self._window_ms = max(_WINDOW_MS, round(1000 * _WINDOW_STEPS / top_steps_per_s))
        self._since_ms = self._stirred_ms = throttle.clock_ms()
        self._window_steps: int | None = None  # nothing says how long the first ones took to come
        self._fast_steps = self._ahead_steps = 0
        self.may_be_running, self.is_over = True, False

    def take(self, new: int, open_steps: int) -> int:
        """Call at each poll with the new steps, and all not yet accounted for. Returns those still open."""
        now_ms = self._throttle.clock_ms()
        if new:
            self._stirred_ms = now_ms
        self._window_steps = 0 if self._window_steps is None else self._window_steps + new
        spent_ms = ticks_diff(now_ms, self._since_ms)
        if spent_ms >= self._window_ms:
            self._judge_speed(abs(self._window_steps), spent_ms)
            self._since_ms, self._window_steps = now_ms, 0
        self.is_over = ticks_diff(now_ms, self._stirred_ms) > _QUIET_MS + self._window_ms
        if self.is_over or abs(open_steps) - self._ahead_steps > _NOTABLE_DEG * self._position.steps_per_deg:
            return self.account(open_steps, self.is_over)
        return open_steps

    def _judge_speed(self, steps: int, spent_ms: int) -> None:
        self.may_be_running = 1000 * steps > _RUNNING_SHARE * self._top_steps_per_s * spent_ms
        self._fast_steps = self._fast_steps + steps if self.may_be_running else 0
        self._protection.see_running(self._fast_steps > _RUNNING_DEG * self._position.steps_per_deg)

    def account(self, open_steps: int, is_last: bool) -> int:
        """Have the position allow for these steps. Returns those that have to wait."""
        position, scale = self._position, self._position.steps_per_deg
        if not (self._throttle.motor.knows_way and position.homed):
            # One channel does not say which way they went, so they become uncertainty.
            ahead_steps = 0 if is_last else round(_AHEAD_SHARE * position.uncertainty_deg * scale)
            position.add_uncertainty((abs(open_steps) - self._ahead_steps + ahead_steps) / scale)
            self._ahead_steps = ahead_steps
        elif self.may_be_running:
            return open_steps
        else:
            position.shift(0)  # they are counted, but a position that was stored at rest needs a new revision
        return 0
