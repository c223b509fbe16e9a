"""Each procedure of the closed loop by itself, on a bench with no tracker, clock or store.

The bench has its own geometry: a load with backlash, a base that is out, and a sensor that is turned.
"""

import cmath
import math

import pytest

from rigs import settings
from soltracker.runtime.loader import Runtime
from soltracker.settings import config

GAIN = cmath.rect(0.3, math.radians(25))  # the reading for a degree right; one up is a quarter turn on
FIELD_DEG = 3


class Gear:
    """A motor that makes its steps at once, and a load that follows it through the backlash."""

    def __init__(self, steps_per_deg, backlash_deg):
        self._steps_per_deg, self._backlash_deg = steps_per_deg, backlash_deg
        self.shaft_deg = self.load_deg = 0.0
        self.is_being_fed = False

    def queue(self, steps, _period_us):
        self.shaft_deg += steps / self._steps_per_deg
        self.load_deg = min(max(self.load_deg, self.shaft_deg - self._backlash_deg), self.shaft_deg)

    def queued(self):
        return int(self.is_being_fed)


class Bench:
    """It is its own sensor and log. The mount truly points `off_deg` further than its axes say."""

    def __init__(self, off_deg=(0, 0), backlash_deg=0):
        self.load, self.off_deg, self.events = Runtime().load, off_deg, []
        self.sun_deg, self.is_stuck, self.is_cloudy = [140.0, 40.0], False, False
        checked, axes, self.gears = config.checked(settings(axis1={"home_pin": None})), [], []
        for section in (checked["axis1"], checked["axis2"]):
            position = self.load("motion.step_count").StepCount(section, None)
            self.gears.append(Gear(position.steps_per_deg, backlash_deg))
            drive = self.load("motion.stepper").StepperDrive(self.gears[-1], position, section)
            axes.append(self.load("motion.axis").Axis(drive, position, None, section))
            axes[-1].set_position(0)
        self.motors = self.load("motion.motors").Motors(axes, (0, 90), bool, checked["motors"])
        aims, limits_deg = self.load("pointing.aim"), [(axis.min_deg, axis.max_deg) for axis in axes]
        self.mount = self.load("pointing.mount").Mount((180, 0, 0), limits_deg, aims.TWO_AXIS_PRIORS_DEG)
        section = {**checked["sensor"], "field_deg": FIELD_DEG}
        self.parts = self.load("feedback.parts").Parts(
            self, aims.SunAim(self.mount), self.motors, self, bool, section
        )
        self.kinds = self.load("feedback.schedule")
        self.second(None)
        self.follow()

    def note(self, code, _detail=0, urgent=False):
        self.events.append(code)

    def count_error(self, _seconds, _squares_deg2):
        pass

    def error_deg(self):
        right_deg = 180 + self.gears[0].load_deg + self.off_deg[0] - self.sun_deg[0]
        up_deg = self.gears[1].load_deg + self.off_deg[1] - self.sun_deg[1]
        return complex(right_deg * math.cos(math.radians(self.sun_deg[1])), up_deg)

    def read(self):
        self.lit = abs(self.error_deg()) < FIELD_DEG and not self.is_cloudy
        self.level = 0.6 if self.lit else 0.01
        if not self.is_stuck:
            self.x, self.y = (GAIN * self.error_deg()).real, (GAIN * self.error_deg()).imag

    def second(self, goal_deg):
        if goal_deg:
            self.motors.move_to(goal_deg)
            for axis, gear in zip(self.motors.axes, self.gears):
                gear.is_being_fed = True
                while axis.drive.planning():
                    axis.drive.run()
                gear.is_being_fed = False
        self.sun_deg = [self.sun_deg[0] + 0.005, self.sun_deg[1] + 0.002]
        sun = self.load("pointing.vectors").from_angles(*self.sun_deg)
        self.parts.view.take(sun, sun, self.mount.solve(sun, 0), self.motors.angles_deg())

    def follow(self):
        for _ in range(3):
            self.second(self.parts.view.goal_deg)

    def run(self, procedure):
        """Returns its result."""
        for _ in range(3000):
            try:
                self.second(next(procedure))
            except StopIteration as end:
                return end.value
        raise AssertionError("it never ended")

    def procedure(self, name):
        return self.load(f"feedback.procedures.{name}")

    def probe(self):
        probe = self.procedure("probe").Probe(self.parts, 0)
        self.run(probe.go(0j))
        return probe

    def lock(self):
        self.run(self.procedure("lock_on").run(self.parts, self.kinds.LOCK_ON))
        self.follow()
        return self


@pytest.mark.parametrize("off_deg", [(9, 0), (-70, 4)])
def test_a_search_stops_on_the_sun_and_asks_for_a_lock(off_deg):
    bench = Bench(off_deg)
    assert not bench.lit
    bench.run(bench.procedure("search").run(bench.parts, bench.kinds.SEARCH))
    bench.follow()
    assert (bench.lit, bench.parts.schedule.due) == (True, bench.kinds.LOCK_ON)


def test_a_search_under_cloud_finds_nothing_and_pauses_longer_each_time():
    bench, pauses_s = Bench(), []
    bench.is_cloudy = True
    for _ in range(3):
        bench.follow()
        bench.run(bench.procedure("search").run(bench.parts, bench.kinds.SEARCH))
        pauses_s.append(bench.parts.schedule.search_pause_s)
    assert (pauses_s, bench.parts.schedule.due) == ([0, 300, 600], None)


def test_a_probe_does_not_wait_for_an_axis_that_hunts_about_its_goal():
    bench = Bench()
    going = bench.probe().go(0.5 + 0j)
    with pytest.raises(StopIteration):
        for second in range(5):
            first_deg, second_deg = next(going)
            bench.second((first_deg + 0.06 * (-1) ** second, second_deg))


def test_the_gains_are_returned_and_not_applied():
    bench = Bench((1.5, -1))
    gains = bench.run(bench.procedure("lock_on").measure_gains(bench.probe()))
    assert gains == pytest.approx((GAIN.real, -GAIN.imag, GAIN.imag, GAIN.real), abs=0.005)
    assert bench.parts.sensor_model.gains is None


def test_a_stuck_sensor_gives_no_gains():
    bench = Bench((0.2, 0))
    bench.is_stuck, lock_on = True, bench.procedure("lock_on")
    with pytest.raises(lock_on.GaveUp):
        bench.run(lock_on.measure_gains(bench.probe()))


def test_a_lock_measures_the_backlash_and_puts_the_model_on_the_sun():
    bench = Bench((1.5, -1), backlash_deg=0.3).lock()
    assert [axis.position.backlash_deg for axis in bench.motors.axes] == pytest.approx([0.3, 0.3], abs=0.02)
    assert (bench.events, bench.mount.aligned, abs(bench.error_deg()) < 0.04) == (["locked"], True, True)


def test_a_recount_corrects_the_counts_and_keeps_the_model():
    bench = Bench().lock()
    terms_deg, bench.off_deg = list(bench.mount.terms_deg), (2, -1)
    bench.follow()
    bench.run(bench.procedure("lock_on").run(bench.parts, bench.kinds.RECOUNT))
    bench.follow()
    assert (bench.events[-1], list(bench.mount.terms_deg)) == ("rezeroed", terms_deg)
    assert abs(bench.error_deg()) < 0.03


def test_a_sighting_corrects_the_model_and_keeps_the_gains():
    bench = Bench().lock()
    gains, bench.off_deg = bench.parts.sensor_model.gains, (2, -1)
    bench.follow()
    bench.run(bench.procedure("lock_on").run(bench.parts, bench.kinds.SIGHT))
    bench.follow()
    assert (bench.parts.sensor_model.gains, abs(bench.error_deg()) < 0.04) == (gains, True)


@pytest.mark.parametrize("is_stuck", [False, True])
def test_a_test_move_tells_a_stuck_sensor(is_stuck):
    bench = Bench().lock()
    bench.is_stuck = is_stuck
    bench.run(bench.procedure("diagnostics").run(bench.parts, bench.kinds.TEST))
    assert bench.parts.trust.is_suspect == ("sensor_bad" in bench.events) == is_stuck


def test_a_test_move_finds_backlash_that_has_grown():
    bench = Bench(backlash_deg=0.1).lock()
    for gear in bench.gears:
        gear._backlash_deg = 0.15
    bench.parts.schedule.plan_backlash(-1)
    bench.run(bench.procedure("diagnostics").run(bench.parts, bench.kinds.TEST))
    assert [axis.position.backlash_deg for axis in bench.motors.axes] == pytest.approx([0.15, 0.15], abs=0.01)


def test_an_outlier_is_taken_up_and_then_settled_into_the_counts():
    bench = Bench().lock()
    bench.off_deg, diagnostics = (0, 0.8), bench.procedure("diagnostics")
    for _ in range(50):
        bench.follow()
        bench.parts.gate.weigh(bench.error_deg(), bench.level, 0.7)
    bench.run(diagnostics.run(bench.parts, bench.kinds.CHECK_OUTLIER))
    bench.follow()
    assert bench.parts.filter.shift_deg == pytest.approx(0.8j, abs=0.03)
    assert abs(bench.error_deg()) < 0.03
    bench.run(diagnostics.run(bench.parts, bench.kinds.SETTLE))
    bench.follow()
    assert (bench.events[-1], bench.parts.filter.shift_deg, abs(bench.error_deg()) < 0.03) == (
        "rezeroed",
        0,
        True,
    )
