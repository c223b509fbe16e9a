"""A ring of files on a Pico's littlefs, in which the oldest gives way.

Adding to a long file costs an erasure, and replacing a short one seldom does. So the chunk that is still
growing is kept in a short file, a tail, and only whole chunks are added to the numbered files.
"""

import os
from errno import ENOENT

_FOLDER = "minutes"
_FIRMWARE_FILE = "firmware.pak"
_FILE_BYTES = 15900  # with a chunk more, four blocks
_BLOCK_BYTES = 4096
_MOST_FILES = 40
_SPARE_BYTES = 16384  # left free, besides the room for a second copy of the firmware
_TAILS = ("minutes/tail0", "minutes/tail1")  # by turns, so that a cut in one write leaves the other


def _file_bytes(name: str) -> int:
    """0 if there is no such file."""
    try:
        return os.stat(name)[6]
    except OSError as error:
        if error.errno != ENOENT:
            raise
        return 0


def _numbered(number: int) -> str:
    return "%s/%d" % (_FOLDER, number)


def _ring_numbers() -> "list[int]":
    return sorted([int(name) for name in os.listdir(_FOLDER) if name.isdigit()])


class RingFiles:
    """Each method may raise OSError. It touches no file before the first write."""

    def __init__(self) -> None:
        self._number: int | None = None  # of the newest file
        self._tail = 0

    def _open_ring(self) -> None:
        """Add the tails from before this start. A reader drops the rows that then stand twice."""
        if _FOLDER not in os.listdir():
            os.mkdir(_FOLDER)
        number = max(_ring_numbers() + [0])
        for name in _TAILS:
            if _file_bytes(name):
                with open(name, "rb") as file:
                    tail = file.read()
                number = self._add_to(number, tail)
                os.remove(name)
        self._number = number

    def _make_room(self) -> None:
        """For one more file. Finding the free room is slow, so it is done once."""
        numbers, volume = _ring_numbers(), os.statvfs("/")
        lacking_bytes = _file_bytes(_FIRMWARE_FILE) + _SPARE_BYTES + _FILE_BYTES - volume[0] * volume[3]
        while numbers and (lacking_bytes > 0 or len(numbers) >= _MOST_FILES):
            name = _numbered(numbers.pop(0))
            lacking_bytes -= -(-_file_bytes(name) // _BLOCK_BYTES) * _BLOCK_BYTES
            os.remove(name)
        if lacking_bytes > 0:
            raise OSError("no room")

    def _add_to(self, number: int, chunk: bytes) -> int:
        """To the file of this number, or to a new one. Returns the number that it took."""
        if not 0 < _file_bytes(_numbered(number)) < _FILE_BYTES:
            self._make_room()
            number += 1
        with open(_numbered(number), "ab") as file:
            file.write(chunk)
        return number

    def keep_chunk(self, chunk: bytes, is_whole: bool) -> None:
        """One that is not whole takes the place of the last such."""
        try:
            if self._number is None:
                self._open_ring()
            if is_whole:
                self._number = self._add_to(self._number or 0, chunk)
            else:
                self._tail ^= 1
                with open(_TAILS[self._tail], "wb") as file:
                    file.write(chunk)
        except OSError:
            self._number = None  # someone may have removed the folder
            self._give_way()
            raise

    def _give_way(self) -> None:
        """Other files may have filled the flash, and the tracker's own store must not go short."""
        if _FOLDER in os.listdir():
            self._make_room()
