"""From the firmware's source to the files that go on a board. docs/architecture.md has the steps."""

from soltracker.bundle.build import compiled, files, for_board, motors_off_code, size_bytes
from soltracker.bundle.rename import board_name, short_name
from soltracker.bundle.selection import modules

__all__ = [
    "board_name",
    "compiled",
    "files",
    "for_board",
    "modules",
    "motors_off_code",
    "short_name",
    "size_bytes",
]
