"""Has each function of a compiled unit name its own source file and lines, so that a traceback reads:

    File "firmware", line 87, in axis.py

A .mpy has one file name for all its functions, so each one's file takes the place of its own name, which
the bundler has made meaningless anyway.
"""

from soltracker.bundle import image

_FILENAME = b"firmware"


def restore(
    unit: image.Image, starts: dict[int, str], has_lines: bool = True, has_files: bool = True
) -> None:
    """`starts` has each source's file, by the number of lines before it in the text that was compiled."""
    files = {
        start: image.name(filename.encode() if has_files else _FILENAME) for start, filename in starts.items()
    }
    unit.names = [image.name(_FILENAME), *unit.names[1:], *files.values()]
    for function in unit.body.walk():
        # A joined body runs through every source, only to define what is in them.
        joined = function is unit.body and len(starts) > 1
        start = max(start for start in starts if start < function.code[-1].line)
        if not joined:
            function.name = files[start]
        for instruction in function.code:
            instruction.line = 1 if joined or not has_lines else max(instruction.line - start, 1)
