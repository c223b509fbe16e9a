"""A Pico's flash, and timers that keep out of its littlefs.

The port calls timers after each block that it reads or writes, and littlefs is not re-entrant. A save from
there can hide the firmware from a command's import, or damage a file that the user is writing.
"""

import micropython

from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    import machine

    Transfer = Callable[[int, bytearray, int], None]

_PROGRAM_BYTES = 256  # as the port's own _boot.py mounts it

_inside = False  # a block is being read or written


def _flagged(transfer: "Transfer") -> "Transfer":
    # A branch would let a timer in. A `finally` would put the frame on the heap, where a collection could
    # close a forgotten file, and so enter littlefs too.
    def call(block: int, buffer: bytearray, offset: int) -> None:
        global _inside
        _inside = True
        try:
            transfer(block, buffer, offset)
            _inside = False
            return
        except:  # the port raises Ctrl-C there as well
            _inside = False
            raise

    return call


class _Blocks:
    def __init__(self, flash: "Any") -> None:
        self.readblocks, self.writeblocks = _flagged(flash.readblocks), _flagged(flash.writeblocks)
        self.ioctl = flash.ioctl


def remount() -> None:
    """Mount the files again, so that a Timer can tell when littlefs is at work. No file may be open."""
    import rp2
    import vfs

    unload("rp2")  # its assembler would hold 1.4 KB
    try:
        blocks: Any = _Blocks(rp2.Flash())
        files = vfs.VfsLfs2(blocks, progsize=_PROGRAM_BYTES)
    except OSError:
        return  # a build that keeps its files some other way
    vfs.umount("/")
    vfs.mount(files, "/")


class Timer:
    """A virtual timer whose call, if it falls inside littlefs, comes at the first chance after that."""

    def __init__(self, timer: "machine.Timer") -> None:
        self._timer, self._queued = timer, False
        self.deinit, self._bound = timer.deinit, self._call  # binding allocates

    def init(self, period: int, callback: "Callable[[Any], None]") -> None:
        """Call back every `period` milliseconds."""
        self._callback = callback
        self._timer.init(period=period, callback=self._bound)

    def _call(self, timer: object) -> None:
        """`timer` is None for the call that was put off, of which there is one at most."""
        self._queued &= timer is not None
        if not _inside:
            self._callback(self)
        elif not self._queued:
            # The next period might fall inside littlefs again, and so on until the watchdog bites.
            try:
                micropython.schedule(self._bound, None)
                self._queued = True
            except RuntimeError:
                pass  # the queue is full, so the next period has to do
