"""The compact build's whole-rig steps. Each must save what it is for, and change nothing that code does."""

import ast
from types import SimpleNamespace

import pytest

from rigs import CELL, settings
from soltracker.bundle import accessors, compact, image, names, selection, shake, splice
from soltracker.settings import config


class Everything:
    def __contains__(self, name):
        return not name.startswith("__") and name != "append"


def outcome(tree):
    found = {}
    exec(ast.unparse(ast.fix_missing_locations(tree)), found)
    return [found["main"](value) for value in range(-2, 4)]


def shrunk(step, source, monkeypatch):
    """The names of the functions that are left."""
    monkeypatch.setattr(names, "short", lambda: SimpleNamespace(short=Everything()))
    tree = ast.parse(source)
    step({"tracker": tree})
    assert outcome(tree) == outcome(ast.parse(source))
    return {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)} - {"main", "__init__"}


PART = "class Part:\n def __init__(self): self.a, self.b = 1, 2\n"


@pytest.mark.parametrize(
    ("code", "left"),
    [
        (
            " def put(self, a): self.a = a\n"
            "def main(n):\n p = Part(); p.put(abs(n)); p.put(p.a + 1); return p.a",
            "",
        ),
        (" def get(self): return self.b\ndef main(n): return Part().b + [Part()][0].get()", "get"),
        (
            " def twice(self, x): return x + x\n"
            "def main(n):\n p, s = Part(), [1, n]; return p.twice(s.pop())",
            "twice",
        ),
        (" def put(self, a): self.a = a\ndef main(n):\n p = Part(); f = p.put; f(n); return p.a", "put"),
        (
            " def get(self): return 1\nclass Other:\n def get(self): return 2\n"
            "def main(n):\n p = Other(); return p.get()",
            "get",
        ),
    ],
    ids=["setter", "receiver with a call", "argument with an effect", "kept as a value", "two of a name"],
)
def test_a_short_method_goes_only_where_that_is_sure_to_do_the_same(code, left, monkeypatch):
    assert shrunk(accessors.inline, PART + code, monkeypatch) == set(left.split())


@pytest.mark.parametrize(
    ("code", "left"),
    [
        (
            "def _f(n):\n if n < 0: return 'low'\n if n > 1:\n  return 'high'\n n += 5\n return n\n"
            "def main(n):\n x = _f(n); return x, n",
            "",
        ),
        (
            "def _f(s, n):\n if n: return\n s.append(1)\n"
            "def main(n):\n s = []; _f(s, n); s.append(2); return s",
            "",
        ),
        ("def _f(n):\n if n > 0: return n\ndef main(n):\n x = 7\n if not _f(n - 1): return x\n return 0", ""),
        (
            "def _g(x):\n y = x * 2; return y\ndef _f(x):\n y = _g(x + 1); return y + x\n"
            "def main(y):\n x = _f(y * 3); return x, y",
            "",
        ),
        (
            "def _f(n):\n yield n\n return n + 1\ndef g(n):\n x = yield from _f(n); yield x\n"
            "def main(n): return list(g(n))",
            "g",
        ),
        (
            "def _g(x):\n y = x + 1; return y\ndef _f(a, b):\n a += 1; return a - b\n"
            "def main(n):\n x = _f(_g(n), n * 5); return x",
            "_g",
        ),
        ("def _f(n):\n for i in range(3):\n  if i == n: return i\ndef main(n):\n x = _f(n); return x", "_f"),
        ("k = 3\ndef _f(n):\n n += k; return n\ndef main(k):\n x = _f(k); return x", "_f"),
        ("def _f(n):\n import math; return math.e\ndef main(n):\n x = _f(n); return x", "_f"),
        ("def _f(n):\n n += 1; return n\ndef main(n):\n x = n > 0 and _f(n); return x", "_f"),
    ],
    ids=[
        "returns",
        "early return",
        "test",
        "nested",
        "generator",
        "argument",
        "return in a loop",
        "hidden global",
        "import",
        "conditional",
    ],
)
def test_a_function_with_one_call_is_spliced_only_where_that_is_sure_to_do_the_same(code, left, monkeypatch):
    assert shrunk(splice.splice, code, monkeypatch) == set(left.split())


@pytest.mark.parametrize(("made", "count"), [("Child()", 3), ("Child() if n else Base()", 4)])
def test_a_replaced_method_goes_only_if_its_class_is_never_made(made, count):
    source = "class Base:\n def a(self): return 1\n def b(self): return 2\n"
    source += "class Child(Base):\n def a(self): return 3\n def b(self): return super().b() + 4\n"
    source += f"def main(n):\n p = {made}; return p.a(), p.b()"
    shake.drop_overridden({"tracker": (tree := ast.parse(source))})
    assert outcome(tree) == outcome(ast.parse(source))
    assert sum(len(node.body) for node in tree.body if isinstance(node, ast.ClassDef)) == count


def test_no_function_of_the_closed_loop_needs_a_wide_gap_in_a_busy_heap():
    """Spliced without a bound, two of them took 1.2 KB each, and a Black Pill could not load them."""
    wanted = selection.modules(config.checked(settings("blackpill", cell=CELL)))
    units = compact.compiled(wanted, True, trim=compact.Trim.LINE_NUMBERS, has_flash=True)
    waiting = [image.read(units[names.short().unit("feedback.guiding")]).body]
    for function in waiting:
        waiting += function.children
    assert 200 < max(len(function.code) for function in waiting) < 400  # instructions, of 1.6 bytes
