"""In either build, an exception leads back to the source's file and line."""

import ast
import re
import shutil

import pytest

from rigs import compiled_files, every_build, line_of, needs_unix, settings, tracking_blind
from soltracker import bundle
from soltracker.bench.rigs import MORNING
from soltracker.board.link import connect
from soltracker.bundle import compact, sources, standard
from soltracker.emulators import unix
from soltracker.errors import UserError
from soltracker.paths import FIRMWARE_DIR
from soltracker.settings import config
from soltracker.sim.simulation import Scenario


@pytest.mark.parametrize("module", sources.module_names())
def test_every_statement_stays_on_its_line(module):
    def kinds(tree):
        statements = (node for node in ast.walk(tree) if isinstance(node, ast.stmt))
        return {
            (node.lineno, type(node)) for node in statements if not isinstance(node, (ast.Import, ast.Pass))
        }

    for text in (standard.text(module), compact.text(module)):
        assert kinds(ast.parse(text)) <= kinds(sources.parse(module))


@needs_unix
@every_build
@pytest.mark.parametrize(
    ("module", "call", "text"),
    [
        ("timekeeping.dates", "to_utc(None)", "divmod(seconds, DAY_S)"),
        ("pointing.fit", "Fit((0,))", "= 1 / min(self.priors[i], most)"),
        (
            "pointing.mount",
            "Mount((0, 0, 0), [], (1,) * 7).angles((0, 0, 1), None)",
            "return first_deg + 360",
        ),
        ("tracker", "Tracker(*[None] * 7)", "aim, aim.mount"),
        ("storage.layout", "pack_head(0, 'no such mode', 0)", "_MODES.index(mode)"),
        ("soltrack", "Sun(91, 0)", "must be a number from"),
    ],
)
def test_a_traceback_names_the_sources_file_and_line(module, call, text, build, tmp_path):
    for name, data in compiled_files(build, *bundle.modules(config.checked(settings()))).items():
        (tmp_path / name).write_bytes(data)
    code = f"from {module} import {call.split('(')[0]}\ntry: {call}\nexcept Exception as error:\n"
    code += " from system import tracebacks\n print(tracebacks.brief(error))"
    printed = unix.micropython(tmp_path, "-c", bundle.for_board(code, build))
    number = line_of(sources.filename(module), text)
    assert printed.strip().endswith(f" at {module.split('.')[-1]}.py, line {number}")


@needs_unix
@pytest.mark.parametrize("example", ["pico", "pybv11"])
def test_code_that_the_bundler_has_moved_keeps_its_file_and_line(example):
    """Only the guide calls the gate's weigh(), which so goes into the guide's module."""
    code = "from system import runner\nrunner.tracker.feedback.parts.gate._mean_level = "
    build = bundle.build_for(config.checked(settings(example)))
    typed = [bundle.for_board(each, build) for each in (code + "None", code + "0\nfaults()")]
    _, printed = unix.run(Scenario(settings(example), MORNING.date(), start_hour=10), 900, 1, typed)
    assert f"at gate.py, line {line_of('feedback/gate.py', 'abs(level - self._mean_level)')}" in printed


@needs_unix
def test_a_syntax_error_in_the_source_names_its_file_and_line(tmp_path):
    shutil.copytree(FIRMWARE_DIR, tmp_path, dirs_exist_ok=True)
    (tmp_path / "edited.py").write_text("a = 1\nb = = 2\n")
    code = "from system import tracebacks\ntry: import edited\n"
    code += "except SyntaxError as error: print(tracebacks.brief(error))"
    assert unix.micropython(tmp_path, "-c", code).strip().endswith(" at edited.py, line 2")


def test_a_files_name_is_enough_to_find_it():
    found = [path.name for path in FIRMWARE_DIR.rglob("*.py") if path.name != "__init__.py"]
    assert len(found) == len(set(found)) > 50


def crash(board):
    """Returns the line, which faults() and the host must have named."""
    rig = tracking_blind(board)
    rig.poke("runner.tracker.motors.axes[0].position.steps_per_deg = 0")
    board.run(1.5)
    rig.poke("runner.tracker.faults.pause_s = 600")  # a second crash would reset the board
    number = line_of("motion/step_count.py", "/ self.steps_per_deg + self._ripple_deg")
    assert f"ZeroDivisionError('divide by zero',) at step_count.py, line {number}" in board.type("faults()")
    rig.poke("runner.tracker.motors.axes[0].position.homed = True")
    with (
        board.serve() as url,
        pytest.raises(UserError, match=f"at step_count.py, line {number}"),
        connect(url) as link,
    ):
        link.ask("status")
    return number


@pytest.mark.long
def test_a_crash_on_a_black_pill_says_where(stm32):
    number = crash(stm32)
    assert f'File "firmware", line {number}, in step_count.py' in stm32.type("status()")


@pytest.mark.long
def test_a_crash_on_a_pico_says_where_and_in_which_function(pico):
    crash(pico)
    assert re.search(r'File "tracker_core", line \d+, in angle_deg', pico.type("status()"))
