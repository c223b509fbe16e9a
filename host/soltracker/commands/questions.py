"""Asks at the terminal until an answer will do."""

from collections.abc import Callable
from typing import Any

from soltracker.errors import UserError
from soltracker.settings import config, typed


def refuse(error: ValueError | UserError) -> None:
    """Say why an answer will not do, without the settings' file and line."""
    print(f"  That {error}" if isinstance(error, ValueError) else "  " + str(error).split(": ", 1)[-1])


def ask(question: str, default: str, convert: Callable[[str], Any], optional: bool = False) -> Any:
    """An `optional` question takes its default if piped answers have run out."""
    while True:
        try:
            answer = input(f"{question}{f' [{default}]' if default else ''}: ").strip()
            return convert(answer or default)
        except EOFError:
            if optional:
                return convert(default)
            raise UserError("the answers ran out, so nothing was written") from None
        except (ValueError, UserError) as error:
            refuse(error)


def yes(answer: str) -> bool:
    """Raises ValueError for anything but a yes or a no."""
    if answer.lower() not in ("y", "yes", "n", "no"):
        raise ValueError("must be y or n")
    return answer.lower().startswith("y")


def choose(question: str, name: str) -> str:
    """One of a setting's choices."""
    kind = config.kinds()[name]
    choices = kind[0].split("|")

    def convert(answer: str) -> str:
        answer = typed.setting(name, answer, kind, "")
        if answer not in choices:
            raise ValueError("must be one of " + ", ".join(choices))
        return answer

    return ask(f"{question} ({', '.join(choices)})", choices[0], convert)
