"""The offset filter by itself. Expected values are from the scalar Kalman filter's equations."""

import math
import random

import pytest

from soltracker.runtime.loader import Runtime


@pytest.fixture
def corrections():
    return []


@pytest.fixture
def offsets(corrections):
    """With a model that is good to 0.1 deg, and a bound of 0.5."""
    made = Runtime().load("feedback.offset_filter").OffsetFilter(corrections.append, 0.5)
    made.expect_model_error(0.1)
    made.clear()
    return made


def test_a_reading_is_weighed_by_the_two_variances(offsets, corrections):
    step_deg = offsets.take_second(0.2 - 0.1j, 0.05, 0)
    gain = 0.1**2 / (0.1**2 + 0.05**2)
    assert step_deg == corrections[-1] == pytest.approx(gain * (0.2 - 0.1j))
    assert offsets.sigma_deg == pytest.approx((0.1**-2 + 0.05**-2) ** -0.5)


def test_noise_averages_out_and_a_bias_does_not(offsets):
    draw = random.Random(1)
    for _ in range(600):
        offsets.take_second(0.08 + draw.gauss(0, 0.02) - offsets.offset_deg, 0.02, 0)
    assert abs(offsets.offset_deg - 0.08) < 0.006 > offsets.sigma_deg
    offsets.clear()
    for _ in range(600):
        offsets.take_second(0.08 - offsets.offset_deg, 0.02, 0.03)
    assert offsets.sigma_deg >= 0.03


def test_without_readings_it_fades_in_half_an_hour_and_grows_as_unsure_as_the_model(offsets):
    offsets.take_second(0.2, 0.001, 0)
    for _ in range(1800):
        offsets.take_second(0j, 0.001, None)
    assert offsets.offset_deg == pytest.approx(0.2 / math.e, rel=0.01)
    assert offsets.sigma_deg == pytest.approx(0.1, rel=0.01)


def test_the_mount_is_corrected_only_up_to_the_bound(offsets, corrections):
    offsets.move(3 + 4j)
    assert corrections[-1] == pytest.approx(0.3 + 0.4j)
    assert offsets.excess_deg == pytest.approx(2.7 + 3.6j)


def test_a_jump_has_no_bound_and_does_not_fade(offsets, corrections):
    offsets.jump(2j)
    for _ in range(1800):
        offsets.take_second(0j, 0.001, None)
    assert corrections[-1] == 2j
    offsets.clear()
    assert corrections[-1] == 0
