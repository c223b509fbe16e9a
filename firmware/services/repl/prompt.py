"""The commands' names at the >>> prompt. Their code and their help are read from flash for each call."""

from loading import TYPE_CHECKING
from system import runner

if TYPE_CHECKING:
    from collections.abc import Callable


def _answerer() -> "Callable[..., None]":
    from services.repl import answers

    return answers.answer


class Command:
    """Stands for the command of its name."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __call__(self, *arguments: object, **keywords: object) -> None:
        runner.sharing_heap(_answerer)(self.name, arguments, keywords)

    def __repr__(self) -> str:
        return "Type %s() to run it." % self.name


def add_commands(names: "dict[str, object]") -> None:
    """Add each one to the REPL's globals."""
    from services.repl import answers

    for name in answers.command_names():
        names[name] = Command(name)
