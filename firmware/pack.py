"""Lets `import` read the firmware from one compressed file, so that it fits a Black Pill's flash.

The file has two bytes for the index's length, an index of " module:offset" words, and at each offset
after the index a zlib stream.
"""

import sys

import vfs
from deflate import ZLIB, DeflateIO

if False:  # for the type checker; costs nothing on the board
    from typing import Any


class _Pack:
    def __init__(self, filename: str) -> None:
        self._filename = filename

    def mount(self, _readonly: bool, _mkfs: bool) -> None:
        pass

    def open(self, path: str, _mode: str) -> "Any":
        file = open(self._filename, "rb")  # noqa: SIM115 - the stream closes it
        index = file.read(int.from_bytes(file.read(2), "big"))
        word = (" " + path[1:-4] + ":").encode()
        at = index.find(word)
        if at < 0:
            file.close()
            raise OSError(2)
        file.seek(int(index[at + len(word) :].split(None, 1)[0]), 1)
        return DeflateIO(file, ZLIB, 0, True)

    def stat(self, path: str) -> tuple:
        if path not in ("/", "/drivers"):
            if not path.endswith(".mpy"):
                raise OSError(2)
            self.open(path, "rb").close()
        return (0x8000 if "." in path else 0x4000,) + (0,) * 9

    def ilistdir(self, _path: str) -> "Any":
        return iter(())


def mount(filename: str) -> None:
    """Put the file's modules ahead of all others."""
    vfs.mount(_Pack(filename), "/fw")
    sys.path.insert(0, "/fw")
