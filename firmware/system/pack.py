"""Lets `import` read the firmware from one file, which can be compressed to fit a Black Pill's flash.

The file has two bytes for the index's length, then the index: a line "module offset skip" for each, and an
empty one. At `offset` after the index is a plain .mpy, or a zlib stream that has it `skip` bytes in,
which is never 0.
"""

import array
import binascii
import errno
import gc
import io
import json
import select
import struct
import sys
import time

import vfs
from deflate import ZLIB, DeflateIO

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Iterator

_FILE_MODE = 0x8000
_FOLDER_MODE = 0x4000
_SKIP_BYTES = 128  # at a time
# Start-up sets the collector's threshold to a third of what is free. Below this, gaps of 1 KiB can run out.
_TIGHT_BYTES = 8700


class _Pack:
    def __init__(self, filename: str) -> None:
        self._filename = filename
        self._found = "", (0, 0)  # an import asks twice
        self._last: object = None  # a stream, whose two buffers keep their gaps for the next one

    def mount(self, _readonly: bool, _mkfs: bool) -> None:
        pass

    def _find(self, path: str) -> "tuple[int, int]":
        """The offset and skip of "/module.mpy"."""
        found_path, place = self._found
        if path != found_path:
            name = path[1:-4].encode()
            # Line by line, because a busy heap may have no gap for the whole index.
            with open(self._filename, "rb") as file:
                size, words = int.from_bytes(file.read(2), "big"), [b""]
                while words[0] != name:
                    words = file.readline().split()
                    if not words:
                        raise OSError(errno.ENOENT)
            place = 2 + size + int(words[1]), int(words[2])
            self._found = path, place
        return place

    def open(self, path: str, _mode: str) -> object:
        # Before any branch: a timer that imports it now would get it empty. The bundler's names for modules
        # on demand start with "_", and of any other name this leaves an empty text.
        sys.modules.pop(path[1:-4] * (path[1] == "_"), None)
        offset, skip = self._find(path)
        file = open(self._filename, "rb")  # noqa: SIM115 - the stream closes it
        file.seek(offset)
        plain = file.read(1) == b"M"  # how a .mpy starts, and no zlib stream does
        file.seek(offset)
        if plain:
            gc.collect()  # so that the module fills the heap's low gaps, and leaves the wide ones whole
            return file
        stream, scrap = DeflateIO(file, ZLIB, 0, True), bytearray(_SKIP_BYTES)
        self._last = stream if gc.threshold() < _TIGHT_BYTES else None
        # The first read takes the gaps that this frees. A branch between the two would let the loop in.
        gc.collect()
        while True:
            skip -= stream.readinto(scrap, min(skip, _SKIP_BYTES))
            if not skip:
                return stream

    def stat(self, path: str) -> tuple:
        if path.endswith(".mpy"):
            try:
                self._find(path)
            except (MemoryError, KeyboardInterrupt):
                pass  # an import would take either for a missing module; open() looks again
        elif path != "/":  # a Pico lists the mount among its files
            raise OSError(errno.ENOENT)
        return (_FOLDER_MODE if path == "/" else _FILE_MODE,) + (0,) * 9

    def ilistdir(self, _path: str) -> "Iterator[tuple]":
        return iter(())


def mount(filename: str) -> None:  # noqa: F811 - it deletes itself
    """Put the file's modules ahead of all others. Call once."""
    global mount
    del mount  # 200 bytes of heap
    vfs.mount(_Pack(filename), "/fw")
    sys.path.insert(0, "/fw")
    # Or each import of these would first look for a file of that name. That is slow, and on a Pico it can
    # find one that a timer names meanwhile: littlefs has one buffer for all relative paths.
    sys.modules.update(
        array=array, binascii=binascii, errno=errno, io=io, json=json, select=select, struct=struct, time=time
    )
