import pytest
from hypothesis import settings

from soltracker import emulator

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def pico():
    """A freshly flashed emulated Pico."""
    if not emulator.IMAGE.is_file():
        pytest.skip(emulator.NO_IMAGE)
    with emulator.EmulatedPico() as board:
        yield board
