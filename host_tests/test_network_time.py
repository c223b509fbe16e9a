"""A time server: when it is followed, and how often it is asked."""

import numpy as np
import pytest

from networked import QUICK, TIMED, link, networked, online
from rigs import (
    events,
    faults,
    locked,
    power_cycle,
    run_until,
    simulate,
)


def clock_error_s(simulation):
    return simulation.world.oscillator.seconds() - simulation.board.now_s


@pytest.mark.parametrize(
    ("chip", "ppm"), [("ds3231", 2), ("ds1307", -100), ("pcf8523", 100), ("internal", 50)]
)
def test_a_time_server_keeps_the_clock_within_a_fifth_of_a_second(chip, ppm):
    simulation = networked(network=TIMED, clock={"chip": chip}, hour=22)
    oscillator = simulation.world.oscillator
    oscillator.set(oscillator.seconds() - 3.6)
    oscillator.rate, simulation.lan.latency_s = 1 + ppm * 1e-6, 0.04
    simulation.run(60)
    errors_s = []
    for _ in range(120):
        simulation.run(30)
        errors_s.append(clock_error_s(simulation))
    assert np.abs(errors_s).max() < 0.2
    assert (events(simulation).count("ntp_set"), link(simulation)["time"]) == (1, "synced")


@pytest.mark.parametrize("flaw", ["in the past", "erratic", "racing", "silent", "right but once"])
def test_a_doubtful_time_server_is_not_followed(flaw):
    simulation = networked(network=TIMED, hour=22)
    board, lan, start_s, draw = (
        simulation.board,
        simulation.lan,
        simulation.board.now_s,
        simulation.random("x"),
    )
    errors_s = iter([3600])
    lan.has_time_server = flaw != "silent"
    lan.time_error_s = {
        "in the past": lambda: -2 * 365 * 86400,
        "erratic": lambda: draw.uniform(5, 8),
        "racing": lambda: 5 + 0.01 * (board.now_s - start_s),
        "right but once": lambda: next(errors_s, 0),
    }.get(flaw)
    simulation.run(600)
    assert abs(clock_error_s(simulation)) < 0.001
    assert link(simulation)["time"] == {"silent": "no_server", "right but once": "synced"}.get(
        flaw, "bad_time"
    )


@pytest.mark.parametrize("mishap", ["lost", "jumped"])
def test_a_time_server_puts_a_failed_clock_right(mishap):
    simulation = online(network=TIMED)
    if mishap == "lost":
        simulation.board.i2c_chips[0x68].lose_time()
    else:
        simulation.world.oscillator.set(simulation.board.now_s + 86400)
    simulation.run(20)
    assert simulation.tracker.clock.fault_code
    run_until(simulation, lambda: not simulation.tracker.clock.fault_code, 700)
    assert abs(clock_error_s(simulation)) < 0.1
    assert simulation.tracker.state == "tracking"


def test_a_time_server_needs_no_broker_and_yields_to_a_gps():
    simulation = simulate("pico-w", mqtt=None, network=TIMED, gps={"tx_pin": "GP0", "rx_pin": "GP1"}, hour=22)
    simulation.world.lan.time_error_s = lambda: 30
    simulation.tracker.gps.poll, simulation.tracker.gps.fixes = lambda _: 500, 10
    simulation.run(100)
    assert (link(simulation)["time"], link(simulation)["broker"], simulation.world.lan.broker.tries) == (
        "bad_time",
        None,
        0,
    )
    simulation.tracker.gps.fixes = 0
    simulation.run(200)
    assert clock_error_s(simulation) == pytest.approx(30, abs=0.1)


def test_without_a_server_in_the_settings_none_is_asked():
    simulation = networked({"host": "192.0.2.7"})
    asked = []
    simulation.lan.time_error_s = lambda: asked.append(1) or 0
    simulation.run(100)
    assert (asked, link(simulation)["time"]) == ([], None)


def test_a_server_is_asked_no_more_than_once_in_15_s_so_one_with_a_limit_sets_the_clock():
    simulation = networked(network=TIMED, hour=22)
    simulation.lan.time_gap_s = 8
    simulation.board.i2c_chips[0x68].lose_time()
    simulation.run(100)
    assert abs(clock_error_s(simulation)) < 0.1
    simulation.lan.time_error_s = lambda: simulation.random("x").uniform(5, 8) + simulation.board.now_s % 7
    for _ in range(10):
        simulation.run(120)
        assert np.diff(simulation.lan.time_asked_s).min() > 15
    assert link(simulation)["time"] == "bad_time"


def test_a_server_that_says_rate_is_asked_less_often_and_still_sets_the_clock():
    simulation = networked(network=TIMED, hour=22)
    simulation.lan.time_gap_s, simulation.lan.time_refusal = 60, b"RATE"
    simulation.board.i2c_chips[0x68].lose_time()
    simulation.run(400)
    assert abs(clock_error_s(simulation)) < 0.1
    assert np.diff(simulation.lan.time_asked_s)[2:].min() > 60


@pytest.mark.parametrize("code", [b"DENY", b"RSTR"])
def test_a_server_that_refuses_is_never_asked_again(code):
    simulation = networked(network=TIMED, hour=22)
    simulation.lan.time_refusal = code
    simulation.run(1500)
    assert len(simulation.lan.time_asked_s) == 1
    assert "Warning: denied: The time server" in simulation.type("faults()")


def on_the_sun():
    return locked(60, example="pico-w", mqtt=None, network=TIMED, axis1=QUICK, axis2=QUICK)


@pytest.mark.parametrize(("error_h", "is_cut"), [(47, False), (-47, True), (1, True), (-0.5, False)])
def test_a_large_step_against_a_clock_that_the_sun_has_confirmed_is_refused(error_h, is_cut):
    simulation = on_the_sun()
    simulation.world.sensor.brightness = 0
    simulation.world.lan.time_error_s = lambda: error_h * 3600
    if is_cut:
        simulation.tracker.save()
        power_cycle(simulation)
    simulation.run(100 if is_cut else 700)
    assert abs(clock_error_s(simulation)) < 0.2
    assert faults(simulation) == [("wrong_ntp", 0)]
    assert "Warning: wrong_ntp: The time server is far" in simulation.type("faults()")
    simulation.world.lan.time_error_s = lambda: 20
    run_until(simulation, lambda: link(simulation)["time"] == "synced", 300)
    assert not faults(simulation)
    assert clock_error_s(simulation) == pytest.approx(20, abs=0.2)


def test_a_clock_that_jumped_forward_in_a_cut_is_put_right_though_the_sun_was_seen_before():
    simulation = on_the_sun()
    simulation.tracker.save()
    simulation.power_off()
    simulation.world.oscillator.set(simulation.board.now_s + 47 * 3600)
    simulation.power_on()
    simulation.run(100)
    assert abs(clock_error_s(simulation)) < 0.2
