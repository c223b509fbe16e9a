"""From the firmware's source to the files that go on a board. docs/builds.md has the steps."""

from soltracker.bundle.build import (
    Build,
    build_for,
    compiled,
    for_board,
    is_as_deployed,
    motors_off_code,
    size_bytes,
)
from soltracker.bundle.room import Bundle, files, fitted
from soltracker.bundle.selection import modules

__all__ = [
    "Build",
    "Bundle",
    "build_for",
    "compiled",
    "files",
    "fitted",
    "for_board",
    "is_as_deployed",
    "modules",
    "motors_off_code",
    "size_bytes",
]
