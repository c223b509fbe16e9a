"""The user's own code on emulated boards, judged at their pins."""

import pytest

from rigs import DARK
from soltracker.bench.rigs import MORNING, changed, near_the_sun
from soltracker.board import backup, deploy
from soltracker.paths import EXAMPLES_DIR

pytestmark = pytest.mark.long

SHUTTER = (EXAMPLES_DIR / "shutter.py").read_bytes()
ON_A_PYBOARD = pytest.mark.parametrize("stm32", ["pybv11"], indirect=True)


def installed(board, code, **sections):
    rig = near_the_sun(board, **sections)
    rig.given = changed(rig.given, sensor=None)
    rig.install({**rig.files(), "user.py": code})
    return rig


def check_the_shutter(board, pin, output_pin):
    rig = near_the_sun(board, outputs={"on_sun_pin": output_pin})
    rig.given, levels = changed(rig.given, sensor=None), {pin: [], output_pin: []}
    for name, found in levels.items():
        rig._listen(name, lambda level, found=found: found.append((level, rig.error_deg())))
    rig.install({**rig.files(), "user.py": SHUTTER})
    rig.run_until_state("tracking", 60)
    board.run(6)
    assert [found[-1][0] for found in levels.values()] == [1, 1]
    board.type("stow()")
    rig.run_until_state("stowed", 30)
    for found in levels.values():
        opened = [level for level, _ in found].index(1)
        assert [level for level, _ in found[opened:]] == [1, 0]
        assert max(error_deg for _, error_deg in found[opened:]) < 0.02, "it opened and closed on the Sun"
    now = rig.ask("status")
    assert (now["stalls"], now["warnings"]) == (0, [])


def test_the_shutter_on_a_pico(pico):
    check_the_shutter(pico, "GP22", "GP20")


@pytest.mark.ci
@ON_A_PYBOARD
def test_the_shutter_on_a_pyboard(stm32):
    check_the_shutter(stm32, "PB10", "PC4")
    code = """import api
print(api.offset(right_deg=1, up_deg=2)['mode'], api.utc()[0], sorted(api.sun()), len(api.model()['axes']))
try: api.goto(axis2_deg=200)
except api.Refused as error: print(error)"""
    first, second = stm32.exec(code).splitlines()
    assert first == f"stow {MORNING.year} ['altitude_deg', 'azimuth_deg'] 2"
    assert second.startswith("axis 2 would be at 200.00")


@pytest.mark.parametrize("stm32", ["blackpill-flash"], indirect=True)
def test_the_shutter_on_a_black_pill_with_a_flash_chip(stm32):
    check_the_shutter(stm32, "PB10", "PB2")


@ON_A_PYBOARD
@pytest.mark.parametrize(
    ("code", "warning"),
    [
        ("def f(now):\n while now['state'] == 'tracking': pass", "user_hung"),
        ("hoard = []\ndef f(now):\n while now['state'] == 'tracking': hoard.append(bytes(500))", "user_heap"),
    ],
    ids=["hang", "heap"],
)
def test_the_next_start_goes_without_code_that_spoiled_the_last(stm32, code, warning):
    rig = installed(stm32, f"import api\n{code}\napi.on('second', f)".encode())
    stm32.run(45)
    rig.run_until_state("tracking", 30)
    assert rig.ask("status")["warnings"] == [[warning, 0]]
    assert stm32.exec("import sys\nprint('user' in sys.modules)").strip() == "False"
    assert "crash" not in [code for _, code, _ in rig.ask("history")["events"]]


def test_on_a_pico_an_exception_has_its_line_and_a_soft_reset_is_no_hang(pico):
    rig = installed(pico, b"import api\ndef f(now):\n api.goto(999)\napi.on('second', f)")
    pico.exec("stop()")  # the function is called only while the motors rest
    pico.run(3)
    assert rig.ask("status")["user_problem"].endswith("at user.py, line 3")
    pico.send(b"\x01\x04")  # as mpremote does, after which nothing feeds the watchdog
    pico.run(12)
    rig.run_until_state("manual", 20)
    pico.run(3)
    assert rig.ask("status")["warnings"] == [["user_error", 0]]
    assert "watchdog" in [code for _, code, _ in rig.ask("history")["events"]]


@ON_A_PYBOARD
def test_no_deploy_or_backup_loses_the_users_work(stm32, tmp_path):
    rig = near_the_sun(stm32, sensor=DARK)

    def on_board():
        return stm32.exec("print(open('user.py').read())").strip()

    with stm32.serve() as url:
        deploy.deploy(rig.given, url, user_code=b"first = 1\n")
    stm32.exec("with open('main.py', 'a') as file: file.write('print(2)\\n')")
    with stm32.serve() as url:
        deploy.deploy(rig.given, url)
        backup.backup(tmp_path / "backup.json", url)
    assert on_board() == "first = 1"
    assert [path.name for path in tmp_path.glob("board-files-*/main.py") if b"print(2)" in path.read_bytes()]
    stm32.exec("with open('user.py', 'w') as file: file.write('second = 2')")
    with stm32.serve() as url:
        backup.restore(tmp_path / "backup.json", url)
    assert on_board() == "first = 1"
    assert [path.read_bytes() for path in tmp_path.glob("board-files-*/user.py")] == [b"second = 2"]
