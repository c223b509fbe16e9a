"""Positions from soltrack.py, in float32 under CPython, against ERFA and the paper."""

import csv
import importlib.util
import math
import random
import re
import sys
from datetime import datetime
from pathlib import Path

import erfa
import numpy as np
import pytest

from soltracker.bench.ephemeris import refraction_at
from soltracker.bench.ephemeris_cases import ARNHEM, directions, load_baseline, random_cases, utc_tuple
from soltracker.paths import FIRMWARE_DIR
from soltracker.runtime.loader import Runtime
from soltracker.sim import reference

soltrack = Runtime(float32=True).load("soltrack")
Sun = soltrack.Sun

EXAMPLE = 2045, 7, 16, 6, 2, 49.217
PRECISE_MEAN_DEG, PRECISE_MAX_DEG, PAPER_FLOAT32_DEG = 0.00012, 0.0005, 0.0002
MODELS = "precise", "paper"


def unix(*fields):
    return (datetime(*fields) - datetime(1970, 1, 1)).total_seconds()


def around(difference_deg):
    return abs((difference_deg + 180) % 360 - 180)


def column(positions, name):
    return np.array([getattr(p, name) for p in positions])


def test_the_authors_published_example():
    p = Sun(*ARNHEM, temperature_c=283 - 273.15, model="paper").position(EXAMPLE)
    assert (p.azimuth_deg, p.altitude_deg) == pytest.approx((80.33309, 19.74274), abs=0.00002)


def errors_against_the_paper_deg(make_sun, count, **options):
    cases = random_cases(count, seed=11, sun_up=True)
    assert len(cases.unix_s) == count
    exact = cases.positions(load_baseline("straight_port", float32=False).Sun)
    return reference.separation_deg(*directions(exact), *directions(cases.positions(make_sun, **options)))


def test_paper_model_in_float32_matches_its_equations_in_double():
    assert errors_against_the_paper_deg(Sun, 20_000, model="paper").max() <= PAPER_FLOAT32_DEG


def test_float32_mode_catches_a_straight_port():
    assert errors_against_the_paper_deg(load_baseline("straight_port", float32=True).Sun, 200).mean() > 10


def test_precise_model_is_the_default_and_matches_erfa():
    cases = random_cases(10_000, seed=12)
    positions = cases.positions(Sun, pressure_kpa=0)
    errors = cases.airless_errors_deg(*directions(positions))
    assert errors.mean() <= PRECISE_MEAN_DEG
    assert errors.max() <= PRECISE_MAX_DEG
    assert abs(column(positions, "distance_au") / cases.distance_au - 1).mean() <= 0.001 / 100


def hard_cases():
    lines = (Path(__file__).parent / "data" / "hard-cases.csv").read_text().splitlines()
    return [pytest.param(row, id=row["case"]) for row in csv.DictReader(lines[1:])]


@pytest.mark.parametrize("row", hard_cases())
@pytest.mark.parametrize(("model", "tolerance_deg"), [("precise", PRECISE_MAX_DEG), ("paper", 0.01)])
def test_hard_cases(row, model, tolerance_deg):
    site = float(row["latitude_deg"]), float(row["longitude_deg"])
    utc = tuple(map(int, re.findall(r"\d+", row["utc"])))
    true = float(row["azimuth_deg"]), float(row["altitude_deg"])
    airless, refracted = (Sun(*site, pressure, model=model).position(utc) for pressure in (0, 101))
    assert reference.separation_deg(*true, airless.azimuth_deg, airless.altitude_deg) <= tolerance_deg
    assert 0 <= refracted.altitude_deg - airless.altitude_deg < 0.35


@pytest.mark.parametrize(
    ("site", "start"),
    [
        pytest.param((0.47, -78.5), (2025, 3, 21, 16, 55), id="through the zenith"),
        pytest.param((0.2, -78.5), (2025, 3, 21, 16, 55), id="just south of the zenith"),
        pytest.param((5.6, -78.5), (2025, 3, 21, 16, 55), id="fastest azimuth that is interpolated"),
        pytest.param((-0.28, -78.5), (2025, 3, 21, 4, 55), id="through the nadir"),
        pytest.param((-33.9, 151.2), (2030, 6, 1, 1, 30), id="across north"),
        pytest.param((90, 0), (2099, 12, 31, 23, 35), id="north pole, new year"),
        pytest.param((-90, 180), (2028, 2, 29, 23, 35), id="south pole, leap day"),
    ],
)
def test_every_second_follows_erfa(site, start):
    times = unix(*start) + np.arange(3000) + 0.5
    sun = Sun(*site, pressure_kpa=0)
    azimuth_deg, altitude_deg = directions([sun.position(utc_tuple(t)) for t in times.tolist()])
    true = reference.sun(times, *site)[:2]
    assert reference.separation_deg(*true, azimuth_deg, altitude_deg).max() <= PRECISE_MAX_DEG
    assert ((azimuth_deg >= 0) & (azimuth_deg < 360)).all()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("air", [(101, 10), (120, -100), (120, 100), (30, -100)])
def test_altitude_rises_smoothly_through_the_refraction_pole(model, air):
    sun = Sun(0, 0, *air, model=model)
    times = unix(2030, 3, 20, 5, 35) + np.arange(0, 2400, 2)
    altitude_deg = column([sun.position(utc_tuple(t)) for t in times.tolist()], "altitude_deg")
    assert altitude_deg[0] < -7 and altitude_deg[-1] > 1
    airless_step_deg = 2 / 240
    assert np.diff(altitude_deg).min() > 0
    assert np.diff(altitude_deg).max() < 2 * airless_step_deg


def test_refraction_matches_the_ray_traced_table():
    lines = reference.REFRACTION_TABLE.read_text().splitlines()
    rows = [tuple(map(float, line.split(","))) for line in lines if line[0].isdigit()]
    assert len({row[:2] for row in rows}) == 4
    for pressure_kpa, temperature_c, altitude_deg, true_deg in rows:
        found_deg = refraction_at(soltrack, altitude_deg, pressure_kpa, temperature_c, "precise")
        assert found_deg == pytest.approx(true_deg, abs=0.0003 if altitude_deg >= 10 else 0.003)


@pytest.mark.parametrize("air", [(60, -10), (85, 40), (105, -40)])
@pytest.mark.parametrize("apparent_deg", [12, 25, 60])
def test_refraction_matches_erfa_in_air_it_was_not_fitted_to(air, apparent_deg):
    a, b = erfa.refco(air[0] * 10, air[1], 0, 0.55)
    slope = math.tan(math.radians(90 - apparent_deg))
    true_deg = math.degrees(a * slope + b * slope**3)
    assert refraction_at(soltrack, apparent_deg - true_deg, *air, "precise") == pytest.approx(
        true_deg, abs=0.0003
    )


def test_local_coordinates_match_erfa():
    cases = random_cases(300, seed=13, sun_up=True)
    positions = cases.positions(Sun)
    refracted_deg = cases.altitude_deg + reference.refraction_deg(cases.altitude_deg)
    # The refraction formula is 0.001 deg off at the horizon.
    for prefix, altitude_deg, tolerance_deg in (
        ("airless_", cases.altitude_deg, 0.0005),
        ("", refracted_deg, 0.0015),
    ):
        true = np.degrees(erfa.ae2hd(*np.radians([cases.azimuth_deg, altitude_deg, cases.latitude_deg])))
        assert around(column(positions, prefix + "hour_angle_deg") - true[0]).max() <= tolerance_deg
        assert abs(column(positions, prefix + "declination_deg") - true[1]).max() <= tolerance_deg
        assert abs(column(positions, prefix + "altitude_deg") - altitude_deg).max() <= tolerance_deg
        assert abs(column(positions, prefix + "zenith_deg") - (90 - altitude_deg)).max() <= tolerance_deg


@pytest.mark.filterwarnings("ignore::erfa.ErfaWarning")
def test_geocentric_coordinates_match_erfa():
    cases = random_cases(300, seed=14)
    positions = cases.positions(Sun)
    tt = 2440587.5, (cases.unix_s + reference.DELTA_T_S) / 86400
    helio, bary = erfa.epv00(*tt)
    ray = erfa.rxp(erfa.pnm06a(*tt), erfa.pn(-helio["p"])[1] + bary["v"] / erfa.DC)
    ascension_deg, declination_deg = np.degrees(erfa.c2s(ray))
    obliquity = erfa.obl06(*tt) + erfa.nut06a(*tt)[1]
    longitude_deg = np.degrees(erfa.c2s(erfa.rxp(erfa.rx(obliquity, np.eye(3)), ray))[0])
    for name, true_deg in (("right_ascension_deg", ascension_deg), ("ecliptic_longitude_deg", longitude_deg)):
        found_deg = column(positions, name)
        assert around(found_deg - true_deg).max() <= PRECISE_MAX_DEG
        assert found_deg.min() >= 0 and found_deg.max() < 360
    assert abs(column(positions, "geocentric_declination_deg") - declination_deg).max() <= PRECISE_MAX_DEG


def test_radians_and_azimuth_from_south():
    p = Sun(*ARNHEM, model="paper").position(EXAMPLE)
    assert p.azimuth_from_south_deg == pytest.approx(80.33309 - 180, abs=0.0001)
    for name in soltrack.Position.__annotations__:
        if name.endswith("_deg"):
            assert getattr(p, name[:-3] + "rad") == pytest.approx(math.radians(getattr(p, name)), abs=1e-6)


@pytest.mark.parametrize("name", ["elevation_deg", "elevation_rad", "distance_rad", "airless_azimuth"])
def test_unknown_attributes_are_named(name):
    with pytest.raises(AttributeError, match=name):
        getattr(Sun(*ARNHEM).position(EXAMPLE), name)


@pytest.mark.parametrize(("delta_t_s", "dut1_s"), [(69.2, 0.9), (69.2, -60), (400, 0)])
def test_time_scales(monkeypatch, delta_t_s, dut1_s):
    cases = random_cases(100, seed=15)
    monkeypatch.setattr(reference, "DELTA_T_S", delta_t_s)
    true = reference.sun(cases.unix_s + dut1_s, cases.latitude_deg, cases.longitude_deg)[:2]
    found = directions(cases.positions(Sun, pressure_kpa=0, delta_t_s=delta_t_s, dut1_s=dut1_s))
    assert reference.separation_deg(*true, *found).max() <= PRECISE_MAX_DEG


def everything(p):
    return [getattr(p, name) for name in soltrack.Position.__annotations__ if name[0] != "_"]


@pytest.mark.parametrize("model", MODELS)
def test_results_neither_depend_on_earlier_calls_nor_change_with_later_ones(model):
    draw = random.Random(16)
    sun, utc, results = Sun(-33.9, 151.2, model=model), [2030, 6, 1, 1, 0, 0], []
    choices = (2030, 2031), (6, 7), (1, 2), (1, 23), (0, 0, 53, 59), (0, 0.5, 1, 30, 59.9)
    for _ in range(600):
        field = draw.choice((0, 1, 2, 3, 4, 4, 5, 5, 5))
        utc[field] = draw.choice(choices[field])
        results.append((tuple(utc), sun.position(utc)))
        if draw.random() < 0.03:
            sun.events(utc[:3])
    for when, p in results:
        assert everything(p) == everything(Sun(-33.9, 151.2, model=model).position(when))


def test_a_supplied_result_is_overwritten():
    sun = Sun(*ARNHEM)
    for out in soltrack.Position(), sun.position((2020, 1, 1, 0, 0, 0)):
        assert sun.position(EXAMPLE, out) is out
        assert everything(out) == everything(Sun(*ARNHEM).position(EXAMPLE))


def test_an_interrupt_at_any_line_leaves_the_caches_sound():
    plain = Runtime().load("soltrack")
    before, after = (2030, 6, 1, 9, 59, 59.5), (2030, 6, 1, 10, 0, 1.5)
    expected = {utc: everything(plain.Sun(*ARNHEM).position(utc)) for utc in (before, after)}

    def interrupted(lines):
        def trace(frame, event, _):
            nonlocal lines
            lines -= 1
            if lines < 0:
                raise KeyboardInterrupt
            return trace

        sun, tracer = plain.Sun(*ARNHEM), sys.gettrace()
        sun.position(before)
        sys.settrace(trace)
        try:
            sun.position(after)
        except KeyboardInterrupt:
            return sun
        finally:
            sys.settrace(tracer)

    lines = 0
    while interrupted(lines):
        for utc in before, after:
            assert everything(interrupted(lines).position(utc)) == expected[utc]
        lines += 1
    assert lines > 100


@pytest.mark.parametrize(
    ("field", "values"),
    [
        ("latitude_deg", [90.01, -91, math.nan, "52", None]),
        ("longitude_deg", [180.01, -181, math.inf]),
        ("pressure_kpa", [-1, 1013]),
        ("temperature_c", [-273.15, 283]),
        ("model", ["spa", None]),
        ("delta_t_s", [math.nan, 1e6]),
        ("dut1_s", [3600]),
    ],
)
def test_impossible_settings_name_the_field(field, values):
    for value in values:
        with pytest.raises(ValueError, match=f"^{field} "):
            Sun(**{"latitude_deg": 0, "longitude_deg": 0, field: value})


@pytest.mark.parametrize("warm", [False, True])
@pytest.mark.parametrize(
    ("field", "utc"),
    [
        ("year", (45, 7, 16, 6, 2, 0)),
        ("year", (None, None, None, None, 2, 0)),
        ("month", (2045, 13, 16, 6, 2, 0)),
        ("month", (2045, 0, 16, 6, 2, 0)),
        ("day", (2045, 7, 0, 6, 2, 0)),
        ("day", (2045, 7, 16.5, 6, 2, 0)),
        ("day", (2100, 2, 29, 6, 2, 0)),
        ("hour", (2045, 7, 16, 24, 2, 0)),
        ("minute", (2045, 7, 16, 6, 60, 0)),
        ("minute", (2045, 7, 16, 6, "2", 0)),
        ("second", (2045, 7, 16, 6, 2, 60)),
        ("second", (2045, 7, 16, 6, 2, -0.1)),
        ("second", (2045, 7, 16, 6, 2, math.nan)),
        ("second", (2045, 7, 16, 6, 2, None)),
        ("second", (2045, 7, 16, 23, 59, 61)),
        ("utc", (2045, 7, 16, 6, 6, 2, 49, 0)),
        ("utc", (2045, 7, 16)),
        ("utc", 2383797769),
    ],
)
def test_impossible_times_name_the_field(field, utc, warm):
    sun = Sun(*ARNHEM)
    if warm:
        sun.position(EXAMPLE)
    with pytest.raises(ValueError, match=f"^{field} "):
        sun.position(utc)


@pytest.mark.parametrize("year", [1900, 2000, 2027, 2028, 2200])
def test_month_lengths_follow_the_calendar(year):
    def accepted(function, *arguments):
        try:
            function(*arguments)
        except ValueError:
            return False
        return True

    for utc in ((year, month, day, 0, 0, 0) for month in range(1, 13) for day in range(28, 33)):
        assert accepted(Sun(*ARNHEM).position, utc) == accepted(datetime, *utc)


def test_a_leap_second_runs_on_into_the_next_day():
    p = Sun(-40, 175, 0).position((2016, 12, 31, 23, 59, 60.5))
    true = reference.sun(unix(2017, 1, 1) + 0.5, -40, 175)[:2]
    assert reference.separation_deg(*true, p.azimuth_deg, p.altitude_deg) <= PRECISE_MAX_DEG


def test_the_manual_runs_under_plain_cpython(monkeypatch, capsys):
    spec = importlib.util.spec_from_file_location("soltrack", FIRMWARE_DIR / "soltrack.py")
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    spec.loader.exec_module(module)
    monkeypatch.setitem(sys.modules, "soltrack", module)
    manual = (Path(__file__).parents[1] / "docs" / "soltrack.md").read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    assert examples
    for example in examples:
        exec(example, {})
        assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", example)
