"""Changes the text of a settings file, keeping its comments."""

import json
import re

from soltracker.settings import config


def _section(text: str, name: str) -> re.Match | None:
    start = rf"^\[{name}\]" if name else r"\A"
    return re.search(start + r".*?(?=\n\[|\n\n# \[|\Z)", text, re.MULTILINE | re.DOTALL)


def with_value(text: str, name: str, value: object) -> str:
    """Give a key a value, or with None comment it out, keeping its comment."""
    section, _, key = name.rpartition(".")
    if isinstance(value, float):
        value = int(value) if value.is_integer() else round(value, 6)
    found = _section(text, section)
    if not found:
        return f"{text.rstrip()}\n\n[{section}]\n{key} = {json.dumps(value)}\n"
    body = found[0]
    line = re.search(rf"^(?:# )?{key} = ([^#\n]*?)( +#.*)?$", body, re.MULTILINE)
    if value is None:
        body = body.replace(line[0], "# " + line[0].removeprefix("# ")) if line else body
    elif line:
        text_width = line.end(1) - line.start() if line[2] else 0
        body = body.replace(line[0], f"{key} = {json.dumps(value)}".ljust(text_width) + (line[2] or ""))
    else:
        body = f"{body.rstrip()}\n{key} = {json.dumps(value)}\n"
    return text[: found.start()] + body + text[found.end() :]


def with_values(text: str, section: str, **values: object) -> str:
    """The same for several keys of one section."""
    for key, value in values.items():
        text = with_value(text, f"{section}.{key}", value)
    return text


def good(text: str) -> str:
    """The same text. Raises UserError if it is not good settings."""
    config.parse(text.encode())
    return text
