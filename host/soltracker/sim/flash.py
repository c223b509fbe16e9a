"""The board's file system, in memory."""

import errno
import io
from typing import Any

from soltracker.sim.chips import PowerCut


class Flash:
    """With `bytes_until_cut` set, the power fails that many written bytes from now.

    Harsher than littlefs: a file is emptied when it is opened, and keeps whatever part was written.
    """

    def __init__(self, writable: bool) -> None:
        self.files: dict[str, bytes] = {}
        self.writes = 0
        self.bytes_until_cut: int | None = None
        self._writable = writable

    def open(self, name: str, mode: str = "r") -> Any:
        """As the built-in."""
        if "w" in mode:
            if not self._writable:
                raise SystemExit(f"the firmware wrote {name} to an STM32's flash")
            self.files[name] = b""
            self.writes += 1
            return _Writer(self, name)
        if name not in self.files:
            raise OSError(errno.ENOENT, name)
        return io.BytesIO(self.files[name]) if "b" in mode else io.StringIO(self.files[name].decode())


class _Writer(io.RawIOBase):
    def __init__(self, flash: Flash, name: str) -> None:
        self._flash, self._name = flash, name

    def write(self, data: Any) -> int:
        flash, room = self._flash, self._flash.bytes_until_cut
        flash.files[self._name] += bytes(data[:room])
        if room is not None:
            flash.bytes_until_cut = room - len(data) if room >= len(data) else None
            if room < len(data):
                raise PowerCut
        return len(data)
