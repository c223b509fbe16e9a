"""The stages that only the compact build has: short names, dropped code, rewritten bytecode, compression."""

import ast
import json
import random
import re
import zlib

import pytest

from rigs import DARK, needs_unix, settings
from soltracker import bundle
from soltracker.bench.rigs import near_the_sun
from soltracker.bundle import (
    Build,
    compact,
    deflate,
    image,
    lifetimes,
    mpy,
    names,
    places,
    ratios,
    texts,
    units,
)
from soltracker.bundle.tighten import tighten
from soltracker.emulators import unix


@needs_unix
def test_a_keyword_argument_stays_a_name_where_other_texts_become_objects(tmp_path):
    unit = image.read(mpy.compile_source("def f(g): return g('a text', urgent=1)", "caller"))
    texts.as_objects(unit)
    assert [each.opcode for each in unit.body.children[0].code].count(image.LOAD_TEXT) == 1
    tighten(unit, is_library=False)
    (tmp_path / "caller.mpy").write_bytes(image.write(unit))
    code = "import caller\nprint(caller.f(eval('lambda a, urgent: urgent')))"
    assert unix.micropython(tmp_path, "-c", code).strip() == "1"


@needs_unix
def test_shortened_imports_bind_the_same_names(tmp_path):
    source = "from math import e, pi as p\nfrom math import sin\nfrom sys import argv\nfrom math import cos\n"
    source += "if not e:\n from math import tan\nfrom math import exp\nprint(p > e, sin(0), cos(0), exp(0))"
    plain = mpy.compile_source(source, "imports")
    tighten(unit := image.read(plain), is_library=False)
    (tmp_path / "imports.mpy").write_bytes(image.write(unit))
    assert unix.micropython(tmp_path, "-c", "import imports").split() == ["True", "0.0", "1.0", "1.0"]
    assert len(image.write(unit)) < len(plain) - 20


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


def test_short_floats_become_quotients_of_the_same_value():
    source = "a = 0.05 * x\nb = -0.99998, 3e-08, 2.0, y\nc = (0.1, 0.4)"
    written = ast.unparse(ratios.write(ast.parse(source)))
    assert written == "a = 1 / 20 * x\nb = (-(49999 / 50000), 3e-08, 2.0, y)\nc = (0.1, 0.4)"


def test_a_compiled_module_is_written_back_as_it_was_read():
    compiled = mpy.compile_source(compact.text("soltrack"), "soltrack", line_numbers=False)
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


@needs_unix
def test_a_keyword_only_parameter_keeps_its_default(tmp_path):
    code = bundle.for_board(
        "def f(first, *, never_named=2): return first + never_named\nprint(f(1))", Build.COMPACT
    )
    (tmp_path / "defaults.mpy").write_bytes(compact.compile_unit(("tracker", code)))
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
        "commands.moves": f"import tracker as parts\ndef jog(part): {command}",
    }
    monkeypatch.setattr(units, "tree", lambda module: ast.parse(firmware[module]))
    monkeypatch.setattr(units, "is_on_demand", lambda module: module != "tracker")
    monkeypatch.setattr(names, "globals_of", names.globals_of.__wrapped__)
    trees = {module: ast.parse(source) for module, source in firmware.items()}
    found = [place for place in lifetimes.of(trees).spent if place[0] == "tracker"]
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
import array, deflate, io, json, machine, pyb, select, sys
kinds = [str, bytes, bytearray, list, tuple, dict, set, int, float, array.array, Exception, OSError(1),
    type((i for i in ())), type(open('probe', 'wb')), io.StringIO, deflate.DeflateIO, select.poll(),
    sys.implementation]
kinds += [getattr(machine, name) for name in 'ADC I2C Pin RTC Timer UART WDT'.split()]
kinds += [pyb.Timer, pyb.USB_VCP]
print(json.dumps([dir(kind) for kind in kinds]))
"""


def test_no_attribute_of_micropythons_own_objects_is_renamed(stm32):
    theirs = {name for kind in json.loads(stm32.exec(OBJECTS)) for name in kind}
    assert {"read_u16", "irq", "append"} <= theirs
    renamed = sorted(theirs & set(names.short().short))
    assert not renamed
