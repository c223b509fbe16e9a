"""The firmware's help and its sentence for each code, from this computer's copy. A board may lack them."""

from soltracker.errors import UserError
from soltracker.runtime.loader import Runtime


def explain(name: str | None) -> str:
    """As help() at a board's prompt: the list of commands, one command's line, or a code's meaning."""
    runtime = Runtime()
    messages = runtime.load("commands.messages")
    if name is None:
        return "\n".join(messages.usage(None))
    word = name.strip().lower().removesuffix("()")
    text = "".join(messages.help_for(word))
    if not text:
        raise UserError(f"{name!r} is neither a command nor a code: `soltracker explain` lists the commands")
    return text


def why(status: dict) -> str:
    """The sentence for a status's state. The board's own comes first: a newer release has more states."""
    messages = Runtime().load("commands.messages")
    return status["why"] or messages.explain(messages.why(status))


def describe_status(status: dict) -> str:
    """As status() shows it."""
    runtime = Runtime()
    sentences = {**runtime.load("commands.messages").sentences(status), "why": why(status)}
    lines = runtime.load("services.repl.screens").describe(status, sentences)
    if "network" in status:
        lines += runtime.load("commands.network_report").lines(status["network"])
    return "\n".join(lines)


def describe_history(history: dict) -> str:
    """As events() shows it."""
    reports = Runtime(stand_ins={"system.runner": None}).load("services.repl.reports")
    return "\n".join(reports.events(history))
