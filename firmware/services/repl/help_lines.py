"""What the REPL's help() shows. It is apart from the other reports, since the help itself takes much heap."""

import builtins

from commands import messages
from features import WITH_WORDS
from loading import unload

unload(__name__)


def find(name: object = None) -> "list[str]":
    """The list of commands, one command's line, or a code's meaning. Anything else goes to Python's help."""
    if not WITH_WORDS:
        return [messages.ASK_THE_HOST]
    word = getattr(name, "name", name)
    lines = messages.help_for(word) if word is None or isinstance(word, str) else []
    if not lines:
        builtins.help(name)
    return lines
