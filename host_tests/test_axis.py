"""The step planner, judged by the runs of steps that it queues."""

from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from soltracker.runtime.loader import Runtime

load = Runtime(float32=True).load


class Recorder:
    """Finishes one run for each tick(). A speed of zero is recorded when it has none."""

    def __init__(self):
        self.waiting, self.position, self.speeds, self.extremes = [], 0, [0], [0]

    def queue(self, steps, period_us):
        self.waiting.append((steps, period_us))

    def queued(self):
        return len(self.waiting)

    def tick(self):
        steps, period_us = self.waiting.pop(0) if self.waiting else (0, 1)
        self.position += steps
        self.extremes.append(self.position)
        self.speeds.append(((steps > 0) - (steps < 0)) * 1e6 / period_us)


def make(gear_ratio=60, speed=2, accel=4):
    wiring = {"steps_per_turn": 200, "microsteps": 16, "gear_ratio": gear_ratio, "backlash_deg": 0}
    wiring.update(speed_deg_per_s=speed, accel_deg_per_s2=accel, min_deg=-10, max_deg=10)
    rest = {"stow_deg": 0, "self_locking": False, "coil_pins": None}
    section = {**wiring, "home_deg": -9, "home_tolerance_deg": 0.2, **rest}
    position = load("motion.step_count").StepCount(section, None)
    stepper = load("motion.stepper").StepperDrive(Recorder(), position, section)
    axis = load("motion.axis").Axis(stepper, position, None, section)
    axis.set_position(0)
    return axis


def drive(axis, ticks):
    for _ in range(ticks):
        if not axis.drive.moving():
            break
        axis.drive.run()
        axis.drive.generator.tick()


@settings(max_examples=60)
@given(
    st.sampled_from([(60, 2, 4), (60, 18.75, 10), (1, 20, 100), (500, 1, 0.5), (5, 3, 300)]),
    st.lists(st.tuples(st.floats(-12, 12), st.integers(0, 80)), min_size=1, max_size=6),
)
def test_any_change_of_target_keeps_to_the_limits_and_the_ramp(rig, moves):
    axis = make(*rig)
    steps_per_deg = 3200 * rig[0] / 360
    for target_deg, ticks in moves:
        axis.move_to(target_deg)
        drive(axis, ticks)
    drive(axis, 100000)
    driver = axis.drive.generator
    assert driver.position == axis.position.steps
    assert abs(driver.position - min(max(target_deg, -10), 10) * steps_per_deg) <= 1.51
    assert max(map(abs, driver.extremes)) <= 10 * steps_per_deg
    assert max(map(abs, driver.speeds)) <= rig[1] * steps_per_deg * 1.01
    # A run lasts at most 40 ms. Starting, stopping and reversing may each add the starting speed.
    slowest = max(rig[2] * steps_per_deg * 0.04, 25)
    speeds = [*driver.speeds, 0]
    assert max(abs(a - b) for a, b in pairwise(speeds)) <= 3.1 * slowest + 0.011 * rig[1] * steps_per_deg
    assert axis.drive.stalls == 0


def test_small_moves_never_accumulate_rounding():
    axis = make()
    for second in range(1, 2001):
        axis.move_to(second * 0.0041667)
        drive(axis, 10)
    assert axis.drive.generator.position == round(2000 * 0.0041667 / 0.001875)


def test_an_unhomed_axis_ignores_targets():
    axis = make()
    axis.position.homed = False
    axis.move_to(5)
    assert not axis.drive.moving()


def test_a_queue_that_ran_dry_starts_the_ramp_again():
    axis = make()
    axis.move_to(10)
    drive(axis, 40)
    axis.drive.generator.waiting.clear()
    axis.drive.run()
    assert axis.drive.stalls == 1
    assert 1e6 / axis.drive.generator.waiting[0][1] < 100
