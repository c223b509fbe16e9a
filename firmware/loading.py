"""What keeps code out of a board's RAM: imports for the type checker alone, and loading on demand."""

import sys

TYPE_CHECKING = False  # as typing's, which MicroPython does not have

if TYPE_CHECKING:
    from typing import Any

# The standard build fills this in with the files that it has joined, for tracebacks. See tracebacks.py.
joined_files = ""


def unload(name: str) -> None:
    """Let a module leave RAM as soon as nothing refers to it. The next import reads it again.

    A module that is loaded on demand calls `unload(__name__)` below its imports. Its users import it
    inside the function that needs it.

    This frees memory only in a deployed build. Where the source is copied to a board as it is, each folder's
    package keeps its modules. That is as well, since compiling one again would stall the loop.
    """
    if sys.implementation.name == "micropython":  # CPython would take the import to have failed
        sys.modules.pop(name, None)


def keep(module: "Any") -> None:
    """Undo a module's unload(), for a service that needs it often and has no time to read it again."""
    sys.modules[module.__name__] = module


def has(_module: str) -> bool:
    """Whether the board has this module, as the source always does. Only for features.py."""
    return True


def drop_start_up_code() -> None:
    """Free the constructors and other functions that only start-up calls, up to the reading of the store.

    The compact build fills this in. Where the source is copied as it is, this lets go of start-up's modules,
    or there would be no room to compile soltrack.py.
    """
    if sys.implementation.name == "micropython" and "system.extras" in sys.modules:
        del sys.modules["system.extras"]
        package = sys.modules["system"]
        for name in ("extras", "schema", "rules", "settings", "assembly"):
            delattr(package, name)
