"""One rig peaks on its cell on an emulated board of each port, judged by the steps at its pins."""

import pytest

from rigs import CELL
from soltracker.bench.rigs import HEAP, near_the_sun

pytestmark = pytest.mark.long


def check_the_peak(board):
    rig = near_the_sun(board, cell=CELL)
    rig.world.sensor.null_deg = 0.3, -0.25
    rig.install()
    rig.run_until_state("scanning", 400)
    assert rig.error_deg() > 0.1
    for line, expected in (("status()", " Wh today"), ("model()", "Backlash")):
        assert expected in (said := board.type(line)), said
    has_peaked = "print(runner.tracker.cell.pacer.since_s < 100)"
    board.run_until(lambda: board.run(4) or rig.poke(has_peaked) == "True", 200)
    board.run(5)
    print("Error:", rig.error_deg(), "Heap in use:", board.exec(HEAP))
    assert rig.error_deg() < 0.03
    assert "Trim: " in board.type("model()")
    assert "Stopped" in board.type("stop()")
    now = rig.ask("status")
    assert (now["faults"], now["warnings"], now["store_trouble"], now["stalls"]) == ([], [], "", 0)
    assert rig.ask("calibration")["format"] == 3


def test_on_a_pico(pico):
    check_the_peak(pico)


@pytest.mark.parametrize("stm32", ["stm32f4disc", "blackpill-flash"], indirect=True)
def test_on_an_stm32(stm32):
    check_the_peak(stm32)
