"""The commands at the >>> prompt. Their code and their help are read from flash for each call."""

from port import borrow

if False:  # for the type checker; costs nothing on the board
    from typing import Any


class _Command:
    def __init__(self, module: str, name: str) -> None:
        self._module, self._name = module, name

    def __call__(self, *arguments: "Any", **keywords: "Any") -> "Any":
        return borrow("dispatch").call(self._module, self._name, arguments, keywords)

    def __repr__(self) -> str:
        return "Type %s() to run it, or help() for the list." % self._name


def install(namespace: dict) -> None:
    """Add the commands to the REPL's names."""
    for group in (
        "reports help status watch model faults events",
        "commands jog goto home set_home stow stop resume sight teach search forget set_time clear_faults",
        "selftest selftest",
    ):
        names = group.split()
        for name in names[1:]:
            namespace[name] = _Command(names[0], name)
