"""The commands at the >>> prompt. Their code and their help are read from flash for each call."""

from port import borrow

if False:  # for the type checker; costs nothing on the board
    from typing import Any


class Command:
    """Stands for the function of this name in reports.py, selftest.py or commands.py."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __call__(self, *arguments: "Any", **keywords: "Any") -> None:
        borrow("dispatch").call(self.name, arguments, keywords)

    def __repr__(self) -> str:
        return "Type %s() to run it." % self.name
