"""Finds what a code means, or a command's help. The tables of texts.py take turns in RAM."""

import codes
from features import WITH_NETWORK, WITH_WORDS
from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Sequence

    from commands.status_data import Data

unload(__name__)

ASK_THE_HOST = "This board has no room for the help. On a computer, run `soltracker explain`."


def _among(lines: "Sequence[str]", wanted: "Sequence[str | None]") -> "dict[str, str]":
    found = {}
    for line in lines:
        code, sentence = line.split(": ", 1)
        if code in wanted:
            found[code] = sentence
    return found


def look_up(wanted: "Sequence[str | None]") -> "dict[str, str]":
    """The sentence for each of these codes that has one. A board without words repeats the code."""
    if not WITH_WORDS:
        return {code: code for code in wanted if code}
    from commands.texts import STATES

    found = _among(STATES, wanted)
    del STATES
    if any(code and code not in found for code in wanted):
        from commands.texts import TROUBLES

        found.update(_among(TROUBLES, wanted))
    return found


def explain(code: str) -> str:
    """The sentence for a code, or ""."""
    found = look_up([code])
    if WITH_WORDS and code and not found:
        from commands.texts import EVENTS

        found = _among(EVENTS, [code])
    return found.get(code, "")


def usage(name: "str | None") -> "list[str]":
    """The help line of a command, or with None of every command."""
    if not WITH_WORDS:
        return []
    from commands.texts import USAGE

    if name is None:
        return ["%-34s%s" % tuple(line.split("  ")) for line in USAGE]
    return [line for line in USAGE if line.startswith(name + "(")]


def help_for(name: "str | None") -> "list[str]":
    """As usage(), or else the sentence for a code."""
    lines = usage(name)
    if lines or name is None:
        return lines
    sentence = explain(name)
    if WITH_NETWORK and not sentence:
        from commands import network_report

        sentence = network_report.explain(name)
    return [sentence] if sentence else []


def why(now: "Data") -> str:
    """The code that explains a status's state. The first release's status has no guidance."""
    return now["reason"] or (now["state"] == codes.TRACKING and now.get("guidance")) or now["state"]


def sentences(now: "Data") -> "dict[str, str]":
    """For the codes in a status, by their keys, and for its state under "why"."""
    wanted = {key: now[key] for key in ("clock_trouble", "sensor", "store_trouble")}
    wanted["why"] = why(now)
    found = look_up(list(wanted.values()))
    return {key: found.get(code, "") for key, code in wanted.items()}
