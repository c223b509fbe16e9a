"""Compiles firmware with mpy-cross."""

import subprocess
import tempfile
from pathlib import Path

import mpy_cross

from soltracker.errors import UserError


def compile_file(path: Path) -> bytes:
    """The .mpy for one source file. Code for armv6m loads on the STM32F4 as well."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "out.mpy"
        # -O3 drops line numbers, which would cost a twentieth of the heap.
        arguments = ["-march=armv6m", "-O3", "-s", path.name, "-o", str(output), str(path)]
        process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        message = process.communicate()[0].decode(errors="replace")
        if process.returncode:
            raise UserError(f"mpy-cross cannot compile {path}: {message.strip()}")
        return output.read_bytes()
