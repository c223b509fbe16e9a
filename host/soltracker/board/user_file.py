"""The user's own code, which goes on a board as user.py."""

from pathlib import Path

from soltracker.bundle import mpy
from soltracker.errors import UserError
from soltracker.settings import config


def read(path: Path | None) -> bytes | None:
    """The file as a board can import it. Refuses one that MicroPython could not compile."""
    if not path:
        return None
    try:
        text = config.read_bytes(path).decode("utf-8-sig")  # MicroPython takes a BOM for a syntax error
    except UnicodeDecodeError:
        raise UserError(f"{path} is not UTF-8 text: save it as that") from None
    try:
        mpy.compile_source(text, path.name)
    except UserError as error:
        line, cause = str(error).splitlines()[-2:]
        raise UserError(f"MicroPython cannot compile {path},{line.rpartition(',')[2]}: {cause}") from None
    return text.encode()
