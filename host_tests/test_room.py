"""Whether the firmware fits a board, and the room that deploying makes on a Black Pill."""

import pytest

from rigs import DARK, settings
from soltracker import bundle
from soltracker.bench.rigs import example_on, near_the_sun
from soltracker.board import deploy, fat, fit
from soltracker.errors import UserError
from soltracker.settings import config

ROOM_BYTES = 62 * 1024  # 64 KiB, less a sector each for the boot record and the FAT, and two for the root
SPARE_BYTES = 1024  # for a file of the user's
SPACE = "import os\n_s = os.statvfs('/flash')\nprint(_s[0] * _s[2], _s[0] * _s[3])"


def black_pill(**changes):
    """As it comes: 47 KiB, less the factory's files."""
    sizes = {"boot.py": 400, "main.py": 34, "README.txt": 528, "pybcdc.inf": 2999}
    facts = {"machine": "WEACT_F411_BLACKPILL with STM32F411CE", "version": (1, 25, 0), "mpy": 0x1706}
    facts.update(
        block_bytes=512,
        free_bytes=47 * 1024 - 5120,
        folder="/flash",
        sizes=sizes,
        reformat=fat.Reformat(15 * 1024, ""),
    )
    return fit.Facts(**{**facts, **changes})


@pytest.mark.parametrize("coils", [False, pytest.param(True, marks=pytest.mark.long)])
@pytest.mark.parametrize("adc", [pytest.param("board", marks=pytest.mark.long), "ads1115"])
def test_the_fullest_rigs_fit_a_black_pill(coils, adc):
    """A heliostat with cones, a sensor, an anemometer and a GPS, on the clock with the largest driver."""
    given = {
        **example_on("blackpill", "heliostat"),
        "clock": {"chip": "pcf8523"},
        "wind": {"type": "pulses", "pin": "PB5"},
        "gps": {"tx_pin": "PA2", "rx_pin": "PA3"},
    }
    if adc == "ads1115":
        given["sensor"] = {"type": "four_cells", "adc": adc}
    if coils:
        given["motors"] = {"driver": "uln2003"}
        for axis, pins in (("axis1", "PB12 PB13 PB14 PB15"), ("axis2", "PA8 PA15 PB3 PB10")):
            del given[axis]["step_pin"], given[axis]["dir_pin"]
            given[axis].update(coil_pins=pins.split(), microsteps=1)
    files = bundle.files(given)
    fit.check_fit(black_pill(), "blackpill", files)
    assert bundle.size_bytes([len(data) for data in files.values()]) <= ROOM_BYTES - SPARE_BYTES


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"free_bytes": 20000}, "has room for"),
        ({"mpy": 7}, ".mpy version 7"),
        ({"version": (1, 24, 1)}, "flash 1.25"),
        ({"machine": "Raspberry Pi Pico with RP2040"}, "but this is a Raspberry"),
        ({"folder": "/sd"}, "SD card"),
    ],
)
def test_deploy_refuses_a_board_that_does_not_fit(changes, cause):
    with pytest.raises(UserError, match=cause):
        fit.check_fit(black_pill(**changes), "blackpill", bundle.files(settings("blackpill")))


@pytest.mark.parametrize(
    ("build", "refused", "accepted"),
    [
        ("-V31_FLASH_8M", "PA4 PA5 PA6 PA7", "PB4"),
        ("-V13_FLASH_4M", "PA4 PA5 PA6 PA7", "PB4"),
        ("-V20_FLASH_4M", "PA4 PA5 PA7 PB4", "PA6"),
        ("", "PA4 PA5 PA6 PA7 PB4", "PB5"),
    ],
)
def test_deploy_keeps_off_the_pins_of_a_black_pills_flash_chip(build, refused, accepted):
    def check(pin, total_bytes):
        facts = black_pill(total_bytes=total_bytes, build="WEACT_F411_BLACKPILL" + build)
        fit.check_flash_pins(facts, config.checked(settings("blackpill", axis1={"home_pin": pin})))

    check(accepted, 4_000_000)
    for pin in refused.split():
        check(pin, 48128)
        with pytest.raises(UserError, match=f"move axis1.home_pin from {pin}"):
            check(pin, 4_000_000)


def test_only_the_stock_file_system_is_reformatted(stm32):
    def plan():
        return fat.plan(bytes.fromhex(stm32.exec(fat.READ_BOOT_SECTOR)))

    assert plan().gained_bytes == ROOM_BYTES - int(stm32.exec(SPACE).split()[0])
    stm32.exec(plan().code)
    stm32.reset()
    assert stm32.exec(SPACE).split() == [str(ROOM_BYTES)] * 2
    assert plan() is None
    assert fat.plan(b"\x01\0\0\0\xf0\x0f\xff\xf7littlefs".ljust(512, b"\xff")) is None


@pytest.mark.long
def test_making_room_keeps_a_users_files_also_when_it_is_interrupted(stm32, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rig = near_the_sun(stm32, sensor=DARK)
    theirs = {"lib/deep/helper.py": b"x = 1\n" * 200, "empty": b""}
    theirs |= {f"notes of the {day}th day.txt": b"" for day in range(4, 13)}  # their names fill two sectors
    stm32.exec("import os\nos.mkdir('lib')\nos.mkdir('lib/deep')")
    for name, data in theirs.items():
        stm32.put(name, data)

    def pull_the_cable(link, name, data, bar, write=deploy._write):
        if name == "firmware.pak":
            raise UserError("cable pulled")
        write(link, name, data, bar)

    with monkeypatch.context() as patch, stm32.serve() as url, pytest.raises(UserError, match="cable pulled"):
        patch.setattr(deploy, "_write", pull_the_cable)
        deploy.deploy(rig.given, url)
    (folder,) = tmp_path.glob("board-files-*")
    assert {name: (folder / name).read_bytes() for name in theirs} == theirs
    stm32.reset()
    stm32.run(2)
    assert (rig.steps(), rig.world.board.outputs["PA8"]) == (0, 1)

    with stm32.serve() as url:
        assert not deploy.deploy(rig.given, url)["faults"]
    stm32.reset()
    for name, data in theirs.items():
        assert stm32.exec(f"print(open({name!r}, 'rb').read())").strip() == repr(data)
    total_bytes, _ = map(int, stm32.exec(SPACE).split())
    assert total_bytes == ROOM_BYTES - 512
