"""More room on a stock Black Pill.

MicroPython gives a quarter of its 64 KiB to a root directory for 512 names. The same FAT with a small one
has 62 KiB for files in place of 47. A factory reset undoes this.
"""

import struct
from collections.abc import Iterable
from dataclasses import dataclass

READ_BOOT_SECTOR = "import pyb\n_b = bytearray(512)\npyb.Flash(start=0).readblocks(0, _b)\nprint(_b.hex())"
# One write, within one sector of the flash. A cut in it leaves no file system, and the board makes a new one.
_WRITE = """import os, pyb, vfs
vfs.umount('/flash')
_f, _b = pyb.Flash(start=0), bytearray({size})
for _c, _s in {pieces!r}: _b[_c:_c + len(_s)] = _s
_f.writeblocks(0, _b)
_f.ioctl(3, 0)  # sync
vfs.mount(vfs.VfsFat(_f), '/flash')
os.chdir('/flash')"""

_SECTOR_BYTES, _ENTRY_BYTES = 512, 32
_ENTRIES_A_SECTOR = _SECTOR_BYTES // _ENTRY_BYTES
# From this offset in the boot sector: bytes a sector, sectors a cluster, sectors before the FAT, FATs,
# root entries, sectors, kind of medium, and sectors in a FAT.
_GEOMETRY_AT, _GEOMETRY = 11, struct.Struct("<HBHBHHBH")
_ROOT_ENTRIES_AT = 17
_STOCK = (_SECTOR_BYTES, 1, 1, 1, 512, 128, 0xF8, 1)
_STOCK_ROOT_SECTORS = 32
_EMPTY_FAT = b"\xf8\xff\xff"
_LABEL_ENTRY = b"PYBFLASH   \x08"
_OWN_ENTRIES = 16  # for the label and the firmware's files
_LEAST_ROOT_SECTORS = 2
_LETTERS_AN_ENTRY = 13  # of a long name


@dataclass(frozen=True)
class Reformat:
    """`code` erases every file."""

    gained_bytes: int
    code: str


def plan(boot_sector: bytes, other_names: Iterable[str] = ()) -> Reformat | None:
    """With room in the root for these names too. None unless the file system is as MicroPython made it."""
    if _GEOMETRY.unpack_from(boot_sector, _GEOMETRY_AT) != _STOCK:
        return None
    entries = _OWN_ENTRIES + sum(1 + -(-len(name) // _LETTERS_AN_ENTRY) for name in other_names)
    root_sectors = min(max(-(-entries // _ENTRIES_A_SECTOR), _LEAST_ROOT_SECTORS), _STOCK_ROOT_SECTORS)
    changed = bytearray(boot_sector)
    struct.pack_into("<H", changed, _ROOT_ENTRIES_AT, root_sectors * _ENTRIES_A_SECTOR)
    pieces = (0, bytes(changed)), (_SECTOR_BYTES, _EMPTY_FAT), (2 * _SECTOR_BYTES, _LABEL_ENTRY)
    code = _WRITE.format(size=(2 + root_sectors) * _SECTOR_BYTES, pieces=pieces)
    return Reformat((_STOCK_ROOT_SECTORS - root_sectors) * _SECTOR_BYTES, code)
