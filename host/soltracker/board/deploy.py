"""Puts the firmware and its settings on a board, in an order that is safe to interrupt."""

import ast
import base64
import datetime as dt
import tempfile
import time
import zlib
from dataclasses import dataclass
from pathlib import Path

from tqdm import tqdm

from soltracker import bundle
from soltracker.board.link import Link, connect
from soltracker.errors import UserError
from soltracker.paths import REFERENCE_RIG
from soltracker.settings import config, hazards

_MACHINES = {"pico": "RP2040", "pybv11": "PYBv1.1", "stm32f4disc": "F4DISC", "blackpill": "BLACKPILL"}
_USB_DRIVE_FILES = ("README.txt", "pybcdc.inf")  # the STM32's own, of no use once the drive is off
_RESTART_S = 90
_CHUNK_BYTES = 1536
_BLACK_PILL_FLASH_BYTES = 512 * 1024  # files that have more room than this are on a chip of their own

_PROBE = """import os, sys
_i, _s = sys.implementation, os.statvfs(os.getcwd())
print((_i._machine, _i.version[:3], getattr(_i, '_mpy', 0), _s[0], _s[0] * _s[3], os.getcwd(),
    {_n: os.stat(_n)[6] for _n in os.listdir() if not os.stat(_n)[0] & 0x4000},
    _s[0] * _s[2], getattr(_i, '_build', '')))"""
_HALT = "import sys\ngetattr(sys.modules.get('app'), 'halt', lambda: 0)()"
# A watchdog cannot be stopped, nor asked whether it runs. So start one and feed it until the reset.
_FEED = """import machine, os
_w = machine.WDT(timeout=8000)
_t = machine.Timer(-1)
_t.init(period=500, callback=lambda _: _w.feed())"""
_CHECKSUM = """import binascii
_c = 0
with open({name!r}, 'rb') as _f:
    while _b := _f.read(512): _c = binascii.crc32(_b, _c)
print(_c)"""


@dataclass
class Facts:
    """What a board says of itself."""

    machine: str
    version: tuple[int, ...]
    mpy: int
    block_bytes: int
    free_bytes: int
    folder: str
    sizes: dict[str, int]
    total_bytes: int = 0
    build: str = ""  # such as WEACT_F411_BLACKPILL-V31_FLASH_8M

    @property
    def flash_chip(self) -> bool:
        """Whether this is a Black Pill with its files in SPI flash. Its machine name does not tell."""
        return _MACHINES["blackpill"] in self.machine and self.total_bytes > _BLACK_PILL_FLASH_BYTES


def refuse_example_site(settings: dict) -> None:
    """A tracker that believes it is somewhere else points somewhere else."""
    example, site = config.load(REFERENCE_RIG)["site"], settings["site"]
    if all(site.get(key) == example[key] for key in ("latitude_deg", "longitude_deg")):
        raise UserError(
            "these settings have the examples' coordinates: put in your own, or pass --example-site"
        )


def check_fit(facts: Facts, board: str, files: dict[str, bytes]) -> None:
    """Refuse a board of another kind, bytecode version or too little space."""
    if _MACHINES[board] not in facts.machine:
        raise UserError(f'the settings say board = "{board}", but this is a {facts.machine}')
    version = ".".join(map(str, facts.version))
    if facts.version < (1, 25):
        raise UserError(f"the board has MicroPython {version}: flash 1.25 or later")
    wanted = files["pack.mpy"][1]
    if facts.mpy & 0xFF != wanted:
        raise UserError(
            f"MicroPython {version} reads .mpy version {facts.mpy & 0xFF}, not {wanted}: flash 1.25"
        )
    if facts.folder not in ("/", "/flash"):
        raise UserError(f"the board has started from {facts.folder}: take its SD card out and reset it")
    replaced = [size for name, size in facts.sizes.items() if name in (*files, *_USB_DRIVE_FILES, "main.new")]
    room = facts.free_bytes + bundle.size_bytes(replaced, facts.block_bytes)
    needed = bundle.size_bytes([len(data) for data in files.values()], facts.block_bytes)
    if needed > room:
        raise UserError(
            f"the firmware needs {needed} bytes and the board has room for {room}: remove other files"
        )


def check_flash_pins(facts: Facts, settings: dict) -> None:
    """Refuse the pins on which a Black Pill reaches its files."""
    if not facts.flash_chip:
        return
    misos = hazards.SPI_FLASH_MISO_PINS
    # A build of one's own does not say which version of the board it is for.
    miso_pins = {pin for version, pin in misos.items() if f"-{version}" in facts.build} or set(misos.values())
    taken = sorted({*hazards.SPI_FLASH_PINS, *miso_pins})
    clashes = [f"{name} from {pin}" for name, pin in hazards.used_pins(settings) if pin in taken]
    if clashes:
        raise UserError(
            f"this Black Pill keeps its files in a flash chip on {', '.join(taken)}: "
            f"move {' and '.join(clashes)}. Nothing was changed"
        )


def _keep_foreign_files(link: Link, facts: Facts) -> None:
    """Copy another program's files to the host before they are replaced."""
    if "pack.mpy" in facts.sizes:
        return
    names = [name for name in ("boot.py", "main.py", "settings.json") if name in facts.sizes]
    if names:
        folder = Path(tempfile.mkdtemp(prefix="board-files-", dir="."))
        for name in names:
            (folder / name).write_bytes(link.transport.fs_readfile(name))
        print(f"Kept the board's old {', '.join(names)} in {folder.name}/")


def _holds(link: Link, name: str, data: bytes) -> bool:
    return int(link.run(_CHECKSUM.format(name=name))) == zlib.crc32(data)


def _write(link: Link, name: str, data: bytes, bar: tqdm) -> None:
    # Base 64 is less than half as much for the board to parse as mpremote's own escaped bytes.
    link.run(f"from binascii import a2b_base64\n_f = open({name!r}, 'wb')")
    for start in range(0, len(data), _CHUNK_BYTES):
        chunk = data[start : start + _CHUNK_BYTES]
        link.run(f"_f.write(a2b_base64({base64.b64encode(chunk)!r}))")
        bar.update(len(chunk))
    link.run("_f.close()")
    if not _holds(link, name, data):
        raise UserError(f"{name} did not arrive intact. The motors are off; run this again")


def _copy(link: Link, facts: Facts, settings: dict, files: dict[str, bytes]) -> None:
    link.run(_HALT)
    link.enter(soft_reset=True)
    link.run(_FEED + "\n" + bundle.motors_off_code(settings))
    for name in ("main.py", *_USB_DRIVE_FILES):
        if name in facts.sizes and (name == "main.py" or settings["board"] != "pico"):
            link.transport.fs_rmfile(name)
    with tqdm(
        desc="Copying", total=sum(map(len, files.values())), unit="B", leave=False, disable=None
    ) as bar:
        for name, data in files.items():
            if name == "main.py":
                _write(link, "main.new", data, bar)
            elif facts.sizes.get(name) == len(data) and _holds(link, name, data):
                bar.update(len(data))
            else:
                _write(link, name, data, bar)
    link.run("os.rename('main.new', 'main.py')\nos.sync()")


def _await_beat(link: Link) -> None:
    """Two updates of the loop, so that the status is of the new time."""
    seen: set[str] = set()
    deadline = time.monotonic() + 30
    while len(seen) < 3:
        if time.monotonic() > deadline:
            raise UserError("the board's loop is not running")
        seen.add(link.run("print(app.tracker.clock.seconds)"))
        time.sleep(0.5)


def _await_tracker(port: str | None) -> dict:
    deadline = time.monotonic() + _RESTART_S
    while True:
        time.sleep(1)
        try:
            with connect(port) as link:
                link.ask("set_time", dt.datetime.now(dt.timezone.utc).isoformat())
                _await_beat(link)
                return link.ask("status")
        except UserError as error:
            if time.monotonic() > deadline or str(error).startswith("the board"):
                raise UserError(f"the firmware is on the board, but did not come up: {error}") from None


def deploy(given: dict, port: str | None, hold: bool = False) -> dict:
    """Returns the status of the tracker that came up. Stored calibration and history are left alone."""
    settings = config.checked(given)
    config.refuse_hazards(settings)
    config.warn_of_hazards(settings)
    if hold and settings["store"]["type"] == "none":
        raise UserError("--hold needs a store to outlast the reset; keep the motors' power off instead")
    with connect(port) as link:
        facts = Facts(*ast.literal_eval(link.run(_PROBE)))
        files = bundle.files(given, facts.flash_chip)
        check_fit(facts, settings["board"], files)
        check_flash_pins(facts, settings)
        print(f"Deploying to {facts.machine} on {link.port}")
        _keep_foreign_files(link, facts)
        _copy(link, facts, settings, files)
        if hold:
            link.enter(soft_reset=True)
            if link.run("import app, startup\nstartup.start({}, True)\nprint(app.halt())") != "True":
                link.transport.fs_rmfile("main.py")
                raise UserError("--hold could not be stored, so nothing was started: check the store")
        link.transport.exec_raw_no_follow("import machine, time\ntime.sleep_ms(100)\nmachine.reset()")
        link.transport.in_raw_repl = False
    return _await_tracker(port)
