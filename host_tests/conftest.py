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


def pytest_collection_modifyitems(items):
    """The slow emulated tests go first, spread out so that no worker is handed two of the longest."""
    slow = [item for item in items if item.path.name == "test_emulated.py"]
    rest = [item for item in items if item not in slow]
    items[:] = [item for pair in zip(slow, rest) for item in pair] + slow[len(rest) :] + rest[len(slow) :]
