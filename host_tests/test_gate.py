"""The reading gate by itself: which readings it lets through, and how much bias it suspects of them."""

import random
from types import SimpleNamespace

import pytest

from soltracker.runtime.loader import Runtime

NOISE_DEG, LEVEL, HIGH_SUN = 0.003, 0.6, 0.8


class Bench:
    """A sensor with a field of 3 deg, and a filter and a model that are good to 0.01 and 0.02 deg."""

    def __init__(self):
        runtime, self.draw = Runtime(), random.Random(2)
        aim = SimpleNamespace(magnification=1)
        model = runtime.load("feedback.sensor_model").SensorModel(aim, 3, (0, 0), 1000)
        self.filter = runtime.load("feedback.offset_filter").OffsetFilter(lambda _deg: None, 0.5)
        self.filter.expect_model_error(0.02)
        self.filter.expect_error(0.01)
        self.gate = runtime.load("feedback.gate").ReadingGate(model, self.filter)
        self.read(200)

    def read(self, seconds, error_deg=0, level=LEVEL, flicker=0):
        """Returns the last second's bias."""
        for _ in range(seconds):
            noise_deg = complex(self.draw.gauss(0, NOISE_DEG), self.draw.gauss(0, NOISE_DEG))
            self.gate.count_second()
            light = level * (1 + self.draw.uniform(-flicker, flicker))
            bias_deg = self.gate.weigh(error_deg + noise_deg, light, HIGH_SUN)
        return bias_deg


@pytest.fixture
def bench():
    return Bench()


def test_steady_light_is_good_and_shows_the_sensors_noise(bench):
    assert bench.read(1) < NOISE_DEG
    assert (bench.gate.verdict, bench.gate.blind_s) == ("good", 0)
    assert bench.gate.noise_deg == pytest.approx(NOISE_DEG, rel=0.4)


@pytest.mark.parametrize("light", [{"flicker": 0.1}, {"level": LEVEL / 3}], ids=["flicker", "thin cloud"])
def test_changing_or_dim_light_counts_for_little(bench, light):
    assert bench.read(60, **light) > 30 * NOISE_DEG
    assert (bench.gate.verdict, bench.gate.steady_s) == ("unsteady", 0)


def test_an_error_far_beyond_the_filters_sigma_is_dropped_and_timed(bench):
    assert bench.read(60, 0.5) is None
    gate = bench.gate
    assert (gate.verdict, gate.is_false_light, bench.filter.sigma_deg) == ("outlier", False, 0.01)
    assert gate.outlier_deg == pytest.approx(0.5, abs=0.01)
    assert 45 < gate.outlier_s <= 60


def test_one_that_comes_with_more_light_is_a_glint(bench):
    assert bench.read(60, 0.06, level=1.2 * LEVEL) is None
    assert bench.gate.is_false_light


def test_a_lasting_error_that_the_model_could_have_is_let_in(bench):
    assert bench.read(8, 0.06) is None
    assert bench.read(30, 0.06) is not None
    assert bench.filter.sigma_deg == pytest.approx(0.06, abs=0.01)


def test_an_error_that_leads_back_to_the_model_is_let_in_at_once(bench):
    bench.filter.move(0.4)
    assert bench.read(12, -0.4) is not None


def test_dim_light_at_the_rim_is_not_the_sun(bench):
    assert bench.gate.sees_sun()
    bench.read(20, 2.5, level=LEVEL / 4)
    assert not bench.gate.sees_sun()
    bench.gate.see_no_sun(False)  # and then a flicker of light, in a second that is not weighed
    assert not bench.gate.sees_sun()


def test_nor_is_an_outlier_at_the_rim(bench):
    bench.read(30, 2.5)
    assert (bench.gate.verdict, bench.gate.sees_sun()) == ("outlier", False)
    bench.read(30, 0.5)
    assert (bench.gate.verdict, bench.gate.sees_sun()) == ("outlier", True)


@pytest.mark.parametrize(("is_saturated", "verdict"), [(False, "dark"), (True, "saturated")])
def test_no_reading(bench, is_saturated, verdict):
    bench.gate.see_no_sun(is_saturated)
    assert (bench.gate.verdict, bench.gate.steady_s) == (verdict, 0)
