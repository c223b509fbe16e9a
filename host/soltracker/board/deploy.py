"""Puts the firmware and its settings on a board, in an order that is safe to interrupt."""

import base64
import datetime as dt
import tempfile
import time
import zlib
from collections.abc import Iterable
from pathlib import Path

from tqdm import tqdm

from soltracker import bundle
from soltracker.board import fit
from soltracker.board.link import Link, connect
from soltracker.bundle.room import KEEP_FREE_BYTES
from soltracker.errors import UserError
from soltracker.settings import config

_BEAT_S = 30
_RESTART_S = 90
_CHUNK_BYTES = 1536

# A watchdog cannot be stopped, nor asked whether it runs. So start one and feed it until the reset.
_FEED = """import machine, os
_w = machine.WDT(timeout=8000)
_t = machine.Timer(-1)
_t.init(period=500, callback=lambda _: _w.feed())"""
# With no main.py yet, boot.py has not mounted the firmware.
_HOLD = """import os, pack
pack.mount(os.getcwd().rstrip('/') + '/firmware.pak')
import startup, tracker_core
startup.start(hold=True)
print(tracker_core.halt())"""
_CHECKSUM = """import binascii
_c = 0
with open({name!r}, 'rb') as _f:
    while _b := _f.read(512): _c = binascii.crc32(_b, _c)
print(_c)"""


def refuse_example_site(settings: dict) -> None:
    """A tracker that believes it is somewhere else points somewhere else."""
    if config.has_example_site(settings):
        raise UserError(
            "these settings have the examples' coordinates: put in your own, or pass --example-site"
        )


def _read(link: Link, names: Iterable[str]) -> dict[str, bytes | None]:
    """These files and all in these folders, by path. A folder is None, and comes before what it holds."""
    found: dict[str, bytes | None] = {}
    for name in names:
        if link.transport.fs_isdir(name):
            found[name] = None
            found |= _read(link, (f"{name}/{entry.name}" for entry in link.transport.fs_listdir(name)))
        else:
            found[name] = bytes(link.transport.fs_readfile(name))
    return found


def _keep_on_host(contents: dict[str, bytes | None]) -> None:
    if not contents:
        return
    folder = Path(tempfile.mkdtemp(prefix="board-files-", dir="."))
    for name, data in contents.items():
        if data is None:
            (folder / name).mkdir()
        else:
            (folder / name).write_bytes(data)
    names = ", ".join(name for name in contents if "/" not in name)
    print(f"Kept a copy of the board's {names} in {folder.name}/")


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


def _of_value(link: Link, facts: fit.Facts, files: dict[str, bytes]) -> dict[str, bytes | None]:
    """The files that ours would replace, and that are another program's or hold somebody's work."""
    present = [name for name in files if name in facts.sizes]
    if "pack.mpy" not in present:
        return _read(link, present)
    scripts = _read(link, (name for name in present if name.endswith(".py")))
    return {
        name: data
        for name, data in scripts.items()
        if data != files[name] and not bundle.is_as_deployed(data or b"")
    }


def _copy(link: Link, facts: fit.Facts, settings: dict, files: dict[str, bytes]) -> None:
    link.halt()
    link.enter(soft_reset=True)
    link.run(_FEED + "\n" + bundle.motors_off_code(settings))
    others = _read(link, fit.other_names(link)) if facts.reformat else {}  # to be put back afterwards
    _keep_on_host(_of_value(link, facts, files) | others)
    sizes = facts.sizes
    if facts.reformat:
        print(f"Making {facts.reformat.gained_bytes / 1024:g} KiB more room for files")
        link.run(facts.reformat.code)
        sizes = {}
    for name in ("main.py", *fit.USB_DRIVE_FILES):
        if name in sizes and (name == "main.py" or "pico" not in settings["board"]):
            link.transport.fs_rmfile(name)
    contents: dict[str, bytes | None] = {"boot.py": files["boot.py"], **others, **files}
    total_bytes = sum(len(data or b"") for data in contents.values())
    with tqdm(desc="Copying", total=total_bytes, unit="B", leave=False, disable=None) as bar:
        for name, data in contents.items():
            if data is None:
                link.transport.fs_mkdir(name)
            elif name == "main.py":
                _write(link, "main.new", data, bar)
            elif sizes.get(name) == len(data) and _holds(link, name, data):
                bar.update(len(data))
            else:
                _write(link, name, data, bar)


def _await_beat(link: Link, build: bundle.Build) -> None:
    """Two updates of the loop, so that the status is of the new time."""
    seen: set[str] = set()
    deadline = time.monotonic() + _BEAT_S
    code = bundle.for_board("from system import runner\nprint(runner.tracker.clock.seconds)", build)
    while len(seen) < 3:
        if time.monotonic() > deadline:
            raise UserError("the board's loop is not running")
        seen.add(link.run(code))
        time.sleep(0.5)


def _await_tracker(port: str | None, build: bundle.Build) -> dict:
    deadline = time.monotonic() + _RESTART_S
    while True:
        time.sleep(1)
        try:
            with connect(port) as link:
                link.ask("set_time", dt.datetime.now(dt.timezone.utc).isoformat())
                _await_beat(link, build)
                return link.ask("status")
        except UserError as error:
            if time.monotonic() > deadline or str(error).startswith("the board"):
                raise UserError(f"the firmware is on the board, but did not come up: {error}") from None


def deploy(
    given: dict,
    port: str | None,
    hold: bool = False,
    keep_free_bytes: int = KEEP_FREE_BYTES,
    user_code: bytes | None = None,
) -> dict:
    """Returns the status of the tracker that came up. What is stored, and any user.py, are left alone."""
    settings = config.checked(given)
    config.refuse_hazards(settings)
    config.warn_of_hazards(settings)
    if hold and settings["store"]["type"] == "none":
        raise UserError("--hold needs a store to outlast the reset; keep the motors' power off instead")
    with connect(port) as link:
        facts = fit.probe(link)
        fit.check_board(facts, settings)
        fit.check_flash_pins(facts, settings)
        built = bundle.fitted(given, facts.flash_chip, keep_free_bytes, facts.room_bytes, user_code)
        print(f"Deploying to {facts.machine} on {link.port}\n{built.describe()}")
        _copy(link, facts, settings, built.files)
        if hold:
            link.enter(soft_reset=True)
            if link.run(_HOLD) != "True":
                raise UserError("--hold could not be stored, so nothing was started: check the store")
        # Last of all, so that nothing can start before the hold is stored.
        link.run("import os\nos.rename('main.new', 'main.py')\nos.sync()")
        link.transport.exec_raw_no_follow("import machine, time\ntime.sleep_ms(100)\nmachine.reset()")
        link.transport.in_raw_repl = False
    return _await_tracker(port, built.build)
