"""The bundler: what it leaves out, that it changes no meaning, and that a traceback leads back."""

import ast
import io
import json
import random
import re
import zlib

import pytest

from rigs import DARK, DC_EXAMPLES, EXAMPLES, compiled_files, settings, simulate, tracking_blind
from soltracker import bundle
from soltracker.bench.rigs import example_on, near_the_sun
from soltracker.board.link import connect
from soltracker.bundle import (
    build,
    deflate,
    image,
    lifetimes,
    lines,
    mpy,
    names,
    places,
    ratios,
    selection,
    sources,
    texts,
    units,
)
from soltracker.bundle.prune import fold, prune
from soltracker.bundle.rename import rename
from soltracker.bundle.tighten import tighten
from soltracker.emulators import unix
from soltracker.errors import UserError
from soltracker.paths import FIRMWARE_DIR
from soltracker.runtime.loader import Runtime
from soltracker.settings import config

needs_unix = pytest.mark.skipif(not unix.AVAILABLE, reason=unix.NOT_AVAILABLE)


def line_of(filename, text):
    (number,) = (
        i for i, line in enumerate((FIRMWARE_DIR / filename).read_text().splitlines(), 1) if text in line
    )
    return number


def test_a_rig_gets_only_its_own_modules_and_starts_with_the_motors_off():
    packed = set(bundle.modules(config.checked(settings("blackpill"))))
    assert {"drivers.timer_pulses", "drivers.at24c32", "drivers.ds3231", "drivers.bcd_clock"} <= packed
    others = {
        "drivers.pio_pulses",
        "drivers.flash_files",
        "drivers.ds1307",
        "pointing.heliostat",
        "timekeeping.gps",
    }
    assert not others & packed
    boot = bundle.files(settings("blackpill"))["boot.py"]
    assert b"usb_mode('VCP')" in boot
    assert b"Pin(Pin.cpu.A8,Pin.OUT,value=1)" in boot.splitlines()[0]


@needs_unix
def test_a_keyword_argument_stays_a_name_where_other_texts_become_objects(tmp_path):
    unit = image.read(mpy.compile_source("def f(g): return g('a text', urgent=1)", "caller"))
    texts.as_objects(unit)
    assert [each.opcode for each in unit.body.children[0].code].count(image.LOAD_TEXT) == 1
    tighten(unit, is_library=False)
    (tmp_path / "caller.mpy").write_bytes(image.write(unit))
    code = "import caller\nprint(caller.f(eval('lambda a, urgent: urgent')))"
    assert unix.micropython(tmp_path, "-c", code).strip() == "1"


def test_what_follows_the_import_of_an_absent_module_is_left_out():
    source = "def f(a):\n if a:\n  a()\n  from drivers import nmea\n  g(nmea)\n  h()\n return a"
    expected = source.replace("from drivers import nmea\n  g(nmea)\n  h()", "raise ImportError")
    assert ast.dump(prune(ast.parse(source), {"drivers.nmea"})) == ast.dump(ast.parse(expected))
    assert ast.dump(prune(ast.parse(source), {"drivers.ds1307"})) == ast.dump(ast.parse(source))


@needs_unix
def test_shortened_imports_bind_the_same_names(tmp_path):
    source = "from math import e, pi as p\nfrom math import sin\nfrom sys import argv\nfrom math import cos\n"
    source += "if not e:\n from math import tan\nfrom math import exp\nprint(p > e, sin(0), cos(0), exp(0))"
    plain = mpy.compile_source(source, "imports")
    tighten(unit := image.read(plain), is_library=False)
    (tmp_path / "imports.mpy").write_bytes(image.write(unit))
    assert unix.micropython(tmp_path, "-c", "import imports").split() == ["True", "0.0", "1.0", "1.0"]
    assert len(image.write(unit)) < len(plain) - 20


@pytest.mark.parametrize("example", EXAMPLES)
def test_every_module_that_a_rig_loads_is_bundled(example):
    simulation = simulate(example)
    simulation.run(5)
    loaded = {
        module for module in simulation.runtime.modules if units.tree(module).body
    }  # not just constants
    assert loaded - {"main"} <= set(bundle.modules(simulation.world.settings))


@pytest.mark.parametrize("example", EXAMPLES)
def test_what_the_bundler_takes_to_be_unset_is_so(example):
    simulation = simulate(example)
    simulation.run(5)
    tracker = simulation.tracker
    unset = selection.unset_attributes(bundle.modules(simulation.world.settings))
    parts = tracker, tracker.aim, tracker.mount, tracker.faults, tracker.motors, *tracker.motors.axes
    parts += tracker.store.journal.standing, tracker.history
    assert not [name for name in unset for part in parts if getattr(part, name, None)]
    assert ("guard" in unset) == (example not in DC_EXAMPLES)


@pytest.mark.parametrize(
    ("source", "folded"),
    [
        ("if a.guard and b: f()\nelif c: g()", "if c: g()"),
        ("if a.guard or b: f()", "if b: f()"),
        ("if not a.guard: f()\nelse: g()", "f()"),
        ("if b and a.guard: f()", "pass"),
        ("if b() and a.guard: f()", "if b() and None: f()"),
        ("x = a.guard and a.guard.fault, b - a.band, a.band * b", "x = None, b, 0 * b"),
        ("a.guard = wiring.guard(b.guard)", "a.guard = wiring.guard(None)"),
        ("class A:\n guard = None\n other = 1", "class A: other = 1"),
        ("while not a.guard and b and c: f()", "while b and c: f()"),
        ("x = 1 if a.guard else a.other or 2", "x = a.other or 2"),
    ],
)
def test_folding(source, folded):
    assert ast.unparse(fold(ast.parse(source), {"guard": None, "band": 0})) == ast.unparse(ast.parse(folded))


@pytest.mark.parametrize("example", ["pico", "heliostat"])
def test_a_black_pill_gets_the_settings_that_the_rules_would_give(example):
    given = example_on("blackpill", example)
    runtime = Runtime(extra_builtins={"open": lambda *_: io.BytesIO(bundle.files(given)["settings.json"])})
    runtime.modules["system.seal"] = runtime.run_source(ast.unparse(build.seal(given)), "system.seal")
    runtime.modules["system.rules"] = None
    assert "system.rules" not in bundle.modules(config.checked(given))
    assert runtime.load("system.settings").read() == config.checked(given)


def test_the_modules_that_are_joined_mean_the_same_by_each_name_that_they_import():
    meanings = {}
    for module in sources.module_names():
        for node in units.tree(module).body if units.unit_of(module) == units.CORE else ():
            for alias in node.names if isinstance(node, (ast.Import, ast.ImportFrom)) else ():
                if not sources.origin(node, alias):
                    meaning = getattr(node, "module", None), alias.name
                    assert meanings.setdefault(alias.asname or alias.name, meaning) == meaning, module
    assert meanings["sqrt"] == ("math", "sqrt")


@pytest.mark.long
@pytest.mark.parametrize("stm32", ["pybv11"], indirect=True)
def test_a_part_that_was_added_to_the_settings_on_the_board_keeps_it_from_starting(stm32):
    rig = near_the_sun(stm32)
    rig.install(
        {**rig.files(), "settings.json": json.dumps({**rig.given, "clock": {"chip": "ds1307"}}).encode()}
    )
    stm32.run(1)
    assert re.search(
        r"Nothing will move: .* at clock_chips.py, line \d+.* Deploy again", stm32.type("jog(1)")
    )
    assert (rig.steps(), rig.world.enabled()) == (0, False)


def test_bundling_adds_no_allocation_to_a_swap():
    source = "def f(a, b):\n    a, b = b, a\n    return a\n"
    assert mpy.compile_source(lines.unparse(ast.parse(source)), "f") == mpy.compile_source(source, "f")


@pytest.mark.parametrize("module", sources.module_names())
def test_every_statement_stays_on_its_line(module):
    def kinds(tree):
        statements = (node for node in ast.walk(tree) if isinstance(node, ast.stmt))
        return {
            (node.lineno, type(node)) for node in statements if not isinstance(node, (ast.Import, ast.Pass))
        }

    assert kinds(ast.parse(build._text(module))) <= kinds(sources.parse(module))


@needs_unix
def test_lines_come_through_long_gaps_long_statements_closures_and_many_arguments(tmp_path):
    """The second source starts after 2,500 lines of the first."""
    arguments = ", ".join(f"a{i}=0" for i in range(9))
    body = [f"def f(n, {arguments}, *, k=0):", "    g = lambda: n + k"]
    for gap in (0, 1, 2, 3, 4, 7, 40, 300, 2100):
        body += [""] * gap + [
            f"    x = {' + '.join(['n'] * (gap % 23 + 1))}; 1 // (g() - {len(body) + gap + 1})"
        ]
    unit = image.read(mpy.compile_source("\n" * 2500 + "\n".join(body), "joined"))
    places.restore(unit, {0: "first.py", 2500: "second.py"})
    tighten(unit, is_library=False)
    (tmp_path / "joined.mpy").write_bytes(image.write(unit))
    numbers = [number for number, line in enumerate(body, 1) if "//" in line]
    code = f"import sys, joined\nfor n in {numbers}:\n"
    code += " try: joined.f(n)\n except Exception as e: sys.print_exception(e)"
    printed = unix.micropython(tmp_path, "-c", code, raising=True)
    assert re.findall(r"line (\d+), in second.py", printed) == [str(number) for number in numbers]


@needs_unix
@pytest.mark.parametrize(
    ("module", "call", "text"),
    [
        ("timekeeping.dates", "to_utc(None)", "divmod(seconds, DAY_S)"),
        ("pointing.fit", "Fit([0])", "= 1 / prior"),
        (
            "pointing.mount",
            "Mount((0, 0, 0), [], (1,) * 7).angles((0, 0, 1), None)",
            "return first_deg + 360",
        ),
        ("tracker", "Tracker(*[None] * 13)", "aim, aim.mount"),
        ("storage.layout", "pack_head(0, 'no such mode', 0)", "_MODES.index(mode)"),
        ("soltrack", "Sun(91, 0)", "must be a number from"),
    ],
)
def test_a_traceback_names_the_sources_file_and_line(module, call, text, tmp_path):
    for name, data in compiled_files(*bundle.modules(config.checked(settings()))).items():
        (tmp_path / name).write_bytes(data)
    code = f"from {module} import {call.split('(')[0]}\ntry: {call}\nexcept Exception as error:\n"
    code += " from system import tracebacks\n print(tracebacks.brief(error))"
    printed = unix.micropython(tmp_path, "-c", bundle.for_board(code))
    number = line_of(sources.filename(module), text)
    assert printed.strip().endswith(f" at {module.split('.')[-1]}.py, line {number}")


def test_short_floats_become_quotients_of_the_same_value():
    source = "a = 0.05 * x\nb = -0.99998, 3e-08, 2.0, y\nc = (0.1, 0.4)"
    written = ast.unparse(ratios.write(ast.parse(source)))
    assert written == "a = 1 / 20 * x\nb = (-(49999 / 50000), 3e-08, 2.0, y)\nc = (0.1, 0.4)"


def test_a_files_name_is_enough_to_find_it():
    found = [path.name for path in FIRMWARE_DIR.rglob("*.py") if path.name != "__init__.py"]
    assert len(found) == len(set(found)) > 50


@pytest.mark.long
def test_a_crash_on_a_black_pill_says_where(stm32):
    rig = tracking_blind(stm32)
    rig.poke("runner.tracker.motors.axes[0].steps_per_deg = 0")
    stm32.run(1.5)
    number = line_of("motion/axis.py", "/ self.steps_per_deg")
    assert f"ZeroDivisionError('divide by zero',) at axis.py, line {number}" in stm32.type("faults()")
    rig.poke("runner.tracker.motors.axes[0].homed = True")
    assert f'File "firmware", line {number}, in axis.py' in stm32.type("status()")
    with (
        stm32.serve() as url,
        pytest.raises(UserError, match=f"at axis.py, line {number}"),
        connect(url) as link,
    ):
        link.ask("status")


def test_a_compiled_module_is_written_back_as_it_was_read():
    compiled = mpy.compile_source(build._text("soltrack"), "soltrack", line_numbers=False)
    assert image.write(image.read(compiled)) == compiled


@needs_unix
def test_jumps_of_every_kind_and_length_come_through_renumbering(tmp_path):
    """`late` is read last, so mpy-cross gives it two bytes, and each loop shrinks as it gets one."""
    source = f"class Thing: late = 1\ndef early(x): return {', '.join(f'x.a{i}' for i in range(150))}\n"
    for size in range(1, 26):
        source += f"""def f{size}(thing):
 total = 0
 for step in (0, 1, 2, 3):
  try:
   if step == 1: continue
   total += step and {"+".join(["thing.late"] * size)} or 100
   if step == 2: break
  finally: total += 1000
 return (lambda: total)()
print(f{size}(Thing))
"""
    unit = image.read(compiled := mpy.compile_source(source, "jumps"))
    tighten(unit, is_library=False)
    assert (tmp_path / "jumps.mpy").write_bytes(image.write(unit)) < len(compiled) - 300
    printed = unix.micropython(tmp_path, "-c", "import jumps")
    assert printed.split() == [str(3100 + size) for size in range(1, 26)]


def test_assigning_to_a_global_of_a_module_that_is_joined_with_this_one_is_refused():
    tree = ast.parse("from system import runner\ndef f(): runner.busy = True")
    with pytest.raises(ValueError, match=r"runner\.busy would become a local"):
        rename(tree, "system.hardware")


@needs_unix
def test_a_keyword_only_parameter_keeps_its_default(tmp_path):
    code = bundle.for_board("def f(first, *, never_named=2): return first + never_named\nprint(f(1))")
    (tmp_path / "defaults.mpy").write_bytes(build._compile(("tracker", code)))
    assert unix.micropython(tmp_path, "-c", "import defaults").strip() == "3"


_NOISE = random.Random(1).randbytes(1025)
# Counts that grow like Fibonacci's numbers ask for codes longer than the format has.
_SKEWED = bytes(random.Random(2).choices(range(24), [1.7**i for i in range(24)], k=9000))


@pytest.mark.parametrize(
    "data",
    [b"x", bytes(1000), _NOISE * 2, _NOISE[:1024] * 2, _SKEWED, bytes(range(256))],
    ids=["one", "zeros", "beyond_the_window", "at_its_edge", "skewed", "no_match"],
)
def test_a_stream_unpacks_within_its_window(data):
    packed, reader, unpacked = deflate.compress(data, 10), zlib.decompressobj(10), b""
    while not reader.eof:  # byte by byte, or zlib looks back into its output and not its window
        unpacked += reader.decompress(packed, 1)
        packed = reader.unconsumed_tail
    assert unpacked == data


def test_only_the_core_needs_a_wide_window():
    pack = bundle.files(settings("blackpill"))["firmware.pak"]
    start = 2 + int.from_bytes(pack[:2], "big")
    offsets = {name: start + int(at) for name, at in re.findall(r"(\w+) (\d+) ", pack[2:start].decode())}
    wide = {name for name, at in offsets.items() if 256 << (pack[at] >> 4) > 1024}
    assert wide == {units.CORE}
    core = zlib.decompress(pack[offsets[units.CORE] :])
    assert len(deflate.compress(core, 13)) < 0.98 * len(zlib.compress(core, 9))


PARTS = """
class Base:
    def __init__(self): self.prepare()
    def prepare(self): pass
class Part(Base):
    def __init__(self): super().__init__()
    def work(self): pass
def make(): return Part()
"""


@pytest.mark.parametrize(
    ("start_up", "command", "spent"),
    [
        ("parts.make()", "part.work()", "Base Part prepare make"),
        ("[parts.Part() for _ in 'ab']", "part.prepare()", "Base Part work make"),
        ("parts.make()", "parts.make()", "work"),
        ("parts.make()", "parts.Base()", "Part work make"),
        ("keep(parts.Part)", "pass", "work make"),
        ("keep(lambda: parts.make())", "pass", "work"),
        ("keep(parts.Part() for _ in 'ab')", "pass", "work make"),
        ("yield parts.Part()", "pass", "work make"),
        ("keep(parts.make().work)", "pass", "Base Part prepare make"),
        ("parts.make()", "getattr(part, 'work')()", "Base Part prepare make"),
        ("parts.make()", "type(part)()", "work make"),
        ("parts.make()", "part.__init__()", "work make"),
    ],
)
def test_a_function_is_dropped_only_if_nothing_can_call_it_later(start_up, command, spent, monkeypatch):
    firmware = {
        "boot": "",
        "main": "",
        "tracker": PARTS,
        "system.startup": f"def start():\n import tracker as parts\n {start_up}",
        "console.moves": f"import tracker as parts\ndef jog(part): {command}",
    }
    monkeypatch.setattr(units, "tree", lambda module: ast.parse(firmware[module]))
    monkeypatch.setattr(units, "is_on_demand", lambda module: module != "tracker")
    monkeypatch.setattr(lifetimes, "_graph", lifetimes._graph.__wrapped__)
    found = [place for place in lifetimes.of.__wrapped__(frozenset(firmware)).spent if place[0] == "tracker"]
    assert {owner if name == "__init__" else name for _, owner, name in found} == set(spent.split())


@pytest.mark.long
def test_a_running_board_has_dropped_the_constructors_of_its_parts(stm32):
    rig = near_the_sun(stm32, sensor=DARK)
    rig.install()
    code = "from soltrack import Sun\nfrom motion.axis import Axis\n"
    code += "print(Axis.__init__, callable(Axis.move_to), callable(Sun.__init__), runner.crash)"
    assert rig.poke(code) == "None True True None"


@pytest.mark.long
def test_a_board_keeps_the_code_that_reads_its_store_until_that_has_answered(stm32):
    rig = near_the_sun(stm32, sensor=DARK)
    eeprom = rig.world.board.i2c_chips.pop(0x57)
    rig.install()
    stm32.run(3)
    code = "print(callable(runner.tracker.store.load), runner.tracker.state, runner.crash)"
    assert rig.poke(code) == "True fault None"
    rig.world.board.i2c_chips[0x57] = eeprom
    stm32.run(3)
    assert rig.poke(code) == "False homing None"


OBJECTS = """
import array, deflate, io, json, machine, select, sys
kinds = [str, bytes, bytearray, list, tuple, dict, set, int, float, array.array, Exception, OSError(1),
    type((i for i in ())), type(open('probe', 'wb')), io.StringIO, deflate.DeflateIO, select.poll(),
    sys.implementation]
kinds += [getattr(machine, name) for name in 'ADC I2C Pin RTC Timer UART WDT'.split()]
if sys.platform == 'rp2':
    import network, rp2, socket, ssl
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    secure = context.wrap_socket(socket.socket(), do_handshake_on_connect=False)
    kinds += [rp2.PIO, rp2.StateMachine, network.WLAN, socket.socket, context, secure]
else:
    import pyb
    kinds += [pyb.Timer, pyb.USB_VCP]
print(json.dumps([dir(kind) for kind in kinds]))
"""


@pytest.mark.parametrize("board", ["pico_w", "stm32"])
def test_no_attribute_of_micropythons_own_objects_is_renamed(board, request):
    theirs = {name for kind in json.loads(request.getfixturevalue(board).exec(OBJECTS)) for name in kind}
    assert {"read_u16", "irq", "append"} <= theirs
    renamed = sorted(theirs & set(names.choose().short))
    assert not renamed


@pytest.mark.long
def test_the_source_runs_on_a_pico_as_it_is(pico):
    rig = near_the_sun(pico, sensor=DARK)
    source = {
        path.relative_to(FIRMWARE_DIR).as_posix(): path.read_bytes() for path in FIRMWARE_DIR.rglob("*.py")
    }
    rig.install({**source, "settings.json": json.dumps(rig.given).encode()})
    end_s = pico.seconds + 60
    while (
        pico.exec("from system import runner\nprint(runner.problem or runner.tracker.state)").strip()
        != "tracking"
    ):
        assert pico.seconds < end_s
        pico.run(2)
    assert rig.worst_error_deg(3) < 0.01
    with pico.serve() as url, connect(url) as link:
        assert link.ask("status")["state"] == "tracking"
