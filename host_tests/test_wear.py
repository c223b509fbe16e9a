"""Ten years of writes at five cuts a day stay within a tenth of what each medium is rated for."""

import errno
from collections import Counter
from functools import partial
from types import SimpleNamespace

import pytest
from littlefs import LittleFS, LittleFSError, UserContext

from rigs import MIDSUMMER, simulate
from soltracker.runtime.loader import Runtime
from soltracker.sim.days import Days

pytestmark = pytest.mark.long

DAYS = 3653
EEPROM_WRITES = 1_000_000  # of each page, by the AT24C32's datasheet
FLASH_ERASURES = 100_000  # of each sector, by the W25Q16's
# The Pico's file system, from MicroPython's rp2 port and extmod/vfs_lfsx.c.
LITTLEFS = {"block_size": 4096, "block_count": 352, "prog_size": 256, "read_size": 32, "block_cycles": 100}
LITTLEFS |= {"cache_size": 1024, "lookahead_size": 32}
CASES = {
    "cloud": {},
    "no night": {"site": {"latitude_deg": 78}},
    "no clock RAM": {"clock": {"chip": "pcf8523"}},
    "actuators": {},  # on a Pico, with either store
}


def second_day(example, case, begin):
    """Learning all day, under broken cloud, with five cuts and two wind stows."""
    wind = {"type": "contact", "pin": "PB5" if example == "blackpill" else "GP14"}
    world = {"flaws": True, "clouds": 0.3, "power_cuts_a_day": 5}
    sections = CASES[case]
    if case == "actuators":
        sections = {"store": {"type": "at24c32"}} if example == "blackpill" else {}
        example, wind["pin"] = "linear-actuator", "GP14"
    simulation = simulate(example, hour=14, date=MIDSUMMER, world=world, wind=wind, **sections)
    days = Days(simulation)
    days.run()
    assert simulation.tracker.mount.aligned
    begin(simulation)
    for hour, windy in ((10, True), (10.5, False), (15, True), (15.5, False)):
        at_s = simulation.midnight_s + round((24 + hour) * 3600)
        days.actions[at_s] = partial(setattr, simulation.world, "wind_contact", windy)
    days.run()
    return simulation


@pytest.mark.parametrize("case", CASES)
def test_the_eeprom(case):
    def begin(simulation):
        simulation.board.i2c_chips[0x57].page_writes = [0] * 128

    writes = max(second_day("blackpill", case, begin).board.i2c_chips[0x57].page_writes) * DAYS
    print(f"{writes} writes of the busiest page")
    assert 0 < writes <= EEPROM_WRITES / 10


class CountedFlash(UserContext):
    def __init__(self, blocks=LITTLEFS["block_count"]):
        super().__init__(LITTLEFS["block_size"] * blocks)
        self.erasures = Counter()

    def erase(self, config, block):
        self.erasures[block] += 1
        return super().erase(config, block)


def files_of_a_day(case):
    """Each name and content that a Pico writes, in order."""
    day = []

    class Recorded(dict):
        def __setitem__(self, name, data):
            if data:
                day[-1] = name, data
            else:  # it has been opened, and its pages follow
                day.append((name, data))
            super().__setitem__(name, data)

    def begin(simulation):
        simulation.flash.files = Recorded(simulation.flash.files)

    second_day("pico", case, begin)
    return day


@pytest.mark.parametrize("case", CASES)
def test_the_picos_flash(case):
    """One day's files are written again and again to the real littlefs, mounted afresh at each cut."""
    day = files_of_a_day(case)
    flash, repeats = CountedFlash(), 365
    system = LittleFS(flash, **LITTLEFS)
    with system.open("firmware.pak", "wb") as file:
        file.write(bytes(100_000))
    for _ in range(repeats):
        for index, (name, data) in enumerate(day):
            if index % (len(day) // 5) == 0:
                system.unmount()
                system.mount()
            with system.open(name, "wb") as file:
                file.write(data)
    erasures = max(flash.erasures.values()) * DAYS // repeats
    print(f"{len(day)} files a day, {erasures} erasures of the busiest sector")
    assert 0 < erasures <= FLASH_ERASURES / 10


def test_a_pico_ws_smaller_flash_with_its_own_log():
    """The same, beside a full ring. Every row has all of its groups, all night too."""
    blocks, repeats, firmware_bytes = 212, 365, 215 * 1024
    day, flash = files_of_a_day("cloud"), CountedFlash(blocks)
    system = LittleFS(flash, **LITTLEFS | {"block_count": blocks})

    def stat(name):
        try:
            return (0,) * 6 + (system.stat(name).size,)
        except LittleFSError:
            raise OSError(errno.ENOENT, name) from None

    def opened(name, mode):
        """MicroPython's "a" makes a file that is not there, and this binding's does not."""
        try:
            return system.open(name, mode)
        except FileNotFoundError:
            return system.open(name, mode.replace("a", "w"))

    def statvfs(_path):
        return 4096, 4096, blocks, blocks - system.used_block_count

    files = SimpleNamespace(stat=stat, statvfs=statvfs, mkdir=system.mkdir, remove=system.remove)
    files.listdir = lambda folder=".": system.listdir(folder)
    driver = Runtime(stand_ins={"os": files}, extra_builtins={"open": opened}).load("drivers.ring_files")
    with system.open("firmware.pak", "wb") as file:
        file.write(bytes(firmware_bytes))
    ring = driver.RingFiles()
    for _ in range(45):
        ring.keep_chunk(bytes(16000), True)
    flash.erasures.clear()
    for minute in range(0, repeats * 1440, 3):
        if minute % 288 == 0:
            system.unmount()
            system.mount()
            ring = driver.RingFiles()
            assert (blocks - system.used_block_count) * 4096 > firmware_bytes
        for name, data in day[minute // 3 % 480 :: 480]:
            with system.open(name, "wb") as file:
                file.write(data)
        if minute % 30 == 0:
            ring.keep_chunk(bytes(13 + 10 * 30), True)
        ring.keep_chunk(bytes(13 + 10 * (3 + minute % 30)), False)
    erasures = max(flash.erasures.values()) * DAYS // repeats
    print(f"{erasures} erasures of the busiest sector")
    assert 0 < erasures <= FLASH_ERASURES / 10
