"""From the firmware's source to the files that go on a board."""

from soltracker.bundle.build import files, modules, motors_off_code, size_bytes

__all__ = ["files", "modules", "motors_off_code", "size_bytes"]
