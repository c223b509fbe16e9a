"""Screws between two pivots: their geometry, their settings, and learning a tape measure's errors."""

import datetime as dt
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rigs import errors_deg, events, power_cycle, reach, settings, simulate, tracking
from soltracker import bundle
from soltracker.bench.rigs import LEAD_SCREW, changed, dc_example_on
from soltracker.errors import UserError
from soltracker.runtime.loader import Runtime
from soltracker.settings import config
from soltracker.sim import operator
from soltracker.sim.days import Days
from soltracker.sim.screw import Screw

SCREW = LEAD_SCREW["axis2"]
Linkage = Runtime(float32=True).load("pointing.linkage").Linkage


def second_axis(**changes):
    return config.checked(settings(axis2={**SCREW, **changes}))["axis2"]


def test_a_triangle_of_three_four_and_five():
    axis = second_axis(base_arm_mm=400, load_arm_mm=300, length_mm=500, length_at_deg=30, extending="raises")
    linkage, screw = Linkage(axis), Screw(axis)
    # The arms are square at 30 deg. At 0 they make 60 deg, and at 60 they make 120.
    for angle_deg, length_mm in ((0, 130000**0.5), (30, 500), (60, 370000**0.5)):
        assert screw.length_mm(angle_deg) == pytest.approx(length_mm)
        longer_mm = (linkage.even_deg(angle_deg) - linkage.even_deg(30)) * linkage.mm_per_deg
        assert longer_mm == pytest.approx(length_mm - 500, abs=0.001)


@given(st.floats(-400, 400), st.sampled_from(["raises", "lowers"]))
def test_every_count_has_one_angle_also_beyond_the_dead_points(angle_deg, extending):
    linkage = LINKAGES[extending]
    assert linkage.angle_deg(linkage.even_deg(angle_deg)) == pytest.approx(angle_deg, abs=0.001)
    assert linkage.even_deg(angle_deg + 1) > linkage.even_deg(angle_deg)


LINKAGES = {extending: Linkage(second_axis(extending=extending)) for extending in ("raises", "lowers")}


@pytest.mark.parametrize(
    ("example", "sections", "message"),
    [
        (
            "pico",
            {"axis2": {**SCREW, "length_mm": 450}},
            "axis2.max_deg must be from -90.4 to 69.6.* dead points",
        ),
        ("pico", {"axis2": {**SCREW, "length_mm": 780}}, "axis2.min_deg must be from 25.* dead points"),
        ("pico", {"axis2": {**SCREW, "length_mm": 810}}, "length_mm must be between 400 and 800"),
        ("pico", {"axis2": {**SCREW, "extending": None}}, "extending is required for a linkage"),
        ("pico", {"axis2": {**SCREW, "gear_ratio": 60}}, "gear_ratio does not go with a linkage"),
        ("pico", {"axis2": {**SCREW, "speed_mm_per_s": 30}}, "speed_mm_per_s must be from 0.0025 to 25 "),
        ("pico", {"axis2": {"gear_ratio": None}}, "axis2.gear_ratio is required"),
        ("pico", {"axis1": {"dead_band_deg": 1}}, "dead_band_deg does not go with this motors.driver"),
        ("slew-drive", {"axis1": {"step_pin": "GP18"}}, "step_pin does not go with this motors.driver"),
        ("slew-drive", {"axis1": {"microsteps": 16}}, "microsteps is for a stepper"),
        ("slew-drive", {"axis1": {"drive_pins": ["GP2"]}}, "must list two pins: PWM and DIR"),
        ("slew-drive", {"axis1": {"pulse_pins": None}}, "pulse_pins must list one pin, or two"),
        ("slew-drive", {"axis1": {"speed_deg_per_s": None}}, "speed_deg_per_s is required"),
        ("slew-drive", {"axis1": {"speed_deg_per_s": 2}}, "speed_deg_per_s must be from .* to 1.26"),
        ("slew-drive", {"axis1": {"self_locking": False}}, "self_locking must be true"),
        ("slew-drive", {"motors": {"relay_level": "low"}}, "relay_level does not go with"),
        ("linear-actuator", {"axis1": {"home_deg": -60}}, "home_deg must be at least 0.5 deg outside"),
        ("linear-actuator", {"axis1": {"home_pin": "GP18"}}, "home_pin does not go with end_switch"),
    ],
)
def test_settings_that_are_refused(example, sections, message):
    with pytest.raises(UserError, match=message):
        config.checked(settings(example, **sections))


def test_an_stm32_has_one_interrupt_for_each_pin_number():
    given = {**dc_example_on("blackpill", "slew-drive"), "wind": {"type": "pulses", "pin": "PA3"}}
    with pytest.raises(UserError, match="PB3 shares its interrupt with PA3"):
        config.checked(given)


@pytest.mark.long
@pytest.mark.parametrize(("example", "sections"), [("linear-actuator", {"sensor": None}), ("slew-drive", {})])
def test_what_the_manual_says_fits_a_black_pill(example, sections):
    wind = {"type": "pulses", "pin": "PA2"}
    built = bundle.fitted(changed(dc_example_on("blackpill", example), wind=wind, **sections))
    assert built.used_bytes <= 62 * 1024


@pytest.mark.parametrize(
    ("example", "name", "at_deg", "extending"),
    [
        ("pico", "axis2", 45, "lowers"),
        ("polar", "axis2", 0, "raises"),
        ("single-axis", "axis1", 0, "raises"),
        ("heliostat", "axis2", 45, "raises"),
    ],
)
def test_a_screw_turns_any_type_of_mount(example, name, at_deg, extending):
    screw = {**SCREW, "length_at_deg": at_deg, "extending": extending}
    simulation = tracking(example=example, hour=10, world={"float32": True}, **{name: screw})
    assert errors_deg(simulation, 200).max() < 0.01


def test_a_change_of_the_linkage_costs_the_calibration_and_not_the_position():
    simulation = tracking(**LEAD_SCREW)
    simulation.type("stop()")
    simulation.run(5)
    simulation.type("sight(); resume()")
    simulation.run(5)
    text = simulation.flash.files["settings.json"]
    for edited, aligned in ((text.replace(b"580", b"582"), False), (text, True)):
        simulation.flash.files["settings.json"] = edited
        power_cycle(simulation)
        assert (simulation.tracker.mount.aligned, simulation.tracker.motors.homed()) == (aligned, True)


def mismeasured(**world):
    truth = settings(axis2={**SCREW, "base_arm_mm": 603, "load_arm_mm": 197})["axis2"]
    return {"true_settings": {"axis2": truth}, **world}


@pytest.mark.long
def test_arms_that_are_stated_3_mm_wrong_are_learned_from_the_sun():
    world = mismeasured(grade="stock", misalign_deg=(2, 1.5, -1.5))
    simulation = simulate(hour=5, date=dt.date(2027, 4, 10), world=world, **LEAD_SCREW)
    simulation.world.motors[1].true_screw = simulation.world.motors[1].screw
    days = Days(simulation)
    days.run()
    day = days.run(13)
    assert day.summary()["sunny_p95_deg"] <= 0.02
    assert "knocked" not in events(simulation)
    # The servo would hide a model that has not learned them.
    simulation.world.sensor.failure = "dead"
    assert days.run(19).summary()["sunny_p95_deg"] <= 0.03


@pytest.mark.long
def test_they_are_learned_from_sightings_too():
    def afternoon_deg(has_terms):
        simulation = reach(simulate(hour=4.3, world=mismeasured(), sensor=None, **LEAD_SCREW), "tracking")
        if not has_terms:
            simulation.tracker.mount.linkages = None
        for _ in range(6):
            operator.sight(simulation, 0.01)
            simulation.run(5000)
        assert ("linkage turns it" in simulation.type("model()")) == has_terms
        return np.percentile(Days(simulation).run(19.5).error_deg, 95)

    learned_deg, bare_deg = afternoon_deg(True), afternoon_deg(False)
    assert learned_deg < min(0.05, bare_deg / 2), (learned_deg, bare_deg)


def answers(run, monkeypatch, *lines):
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(lines) + "\n"))
    return run("init")


@pytest.mark.long
@pytest.mark.ci
@pytest.mark.parametrize("board", ["pico", "pybv11", "stm32f4disc", "blackpill"])
def test_init_for_a_slew_drive_and_an_actuator(run, monkeypatch, tmp_path, board):
    start = [board, "altaz", "relays", "40.4", "-3.7", "", "y", "2", "1", "y", "y", "", "5 85 6", "0"]
    slew_drive = ["n", "", ""]
    too_short = ["y", "600 200", "450 45", "n", "0.375 4.5"]
    actuator = ["600mm 200mm", "580 45", "n", "0,375 4,5", "4", "20% 3"]
    result = answers(run, monkeypatch, *start, *slew_drive, *too_short, *actuator)
    assert "dead points" in result.out
    given = config.load(tmp_path / "tracker.toml")
    first, second = given["axis1"], given["axis2"]
    assert given["motors"] == {"driver": "relays", "relay_level": "low"}
    assert (len(first["pulse_pins"]), first["pulses_per_turn"], first["longest_run_s"]) == (2, 1150, 1800)
    assert (second["travel_mm"], second["extending"], second["duty_percent"]) == (0.375, "lowers", 20)
    assert (second["end_switch"], second["home_deg"], "home_pin" in second) == (True, 4, False)
    assert run("check").err == ""


def test_init_for_a_lead_screw_and_what_check_says_of_it(run, monkeypatch):
    start = ["", "single_axis", "", "40.4", "-3.7", *[""] * 8]
    assert answers(run, monkeypatch, *start, "y", "400 300", "500 0", "y", "0.04 8").status == 0
    # At -60 and 60 deg the arms make 30 and 150 deg, whose cosines are 0.866 and -0.866.
    assert "Its pivots are 205 and 677 mm apart" in run("check").out
