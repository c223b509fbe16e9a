"""From settings.json to a running tracker, or to the reason why nothing will move.

The order is for the sake of a small heap. The core and the parts go in first and lowest, so that what
leaves again frees one wide gap. soltrack comes last, once the store is read and start-up's code is freed.
"""

import gc

import machine

import codes
from loading import TYPE_CHECKING, unload
from system import runner

if TYPE_CHECKING:
    from features import Settings
    from system.assembly import Built

unload(__name__)

_WATCHDOG_MS = 8000  # the Pico's goes little further
# Small objects keep the heap's narrow gaps for the parts, while the settings and the assembly are loaded.
_PLACEHOLDERS = 170
_LEAST_GARBAGE_BYTES = 8000  # between collections: more often would cut ramps short


# Each of these two has its modules to itself, so that the heap never holds both sets.
def _read_settings() -> "Settings":
    from system import settings

    return settings.read()


def _build() -> "tuple[Built, bool, float, float]":
    """The parts, whether they are to have a watchdog, and the air's pressure and temperature."""
    gc.collect()
    room = [(i, i, i) for i in range(_PLACEHOLDERS)]
    settings = _read_settings()
    try:
        from system import assembly

        port = assembly.port_for(settings["board"])
        room.clear()
        gc.collect()
        site = settings["site"]
        return (
            assembly.build(port, settings),
            settings["safety"]["watchdog"],
            site["pressure_kpa"],
            site["temperature_c"],
        )
    except Exception as error:
        from system import tracebacks

        cause = tracebacks.brief(error)
        raise ValueError("start-up failed with %s. Check `board` in the settings. Deploy again." % cause)
    finally:
        gc.threshold(_LEAST_GARBAGE_BYTES)


def start(hold: bool = False) -> str:
    """Call once after each reset. Returns why it cannot start, or "". `hold` starts it in manual mode."""
    try:
        (tracker, hardware, timer), has_watchdog, pressure_kpa, temperature_c = _build()
    except ValueError as error:
        runner.give_up("Nothing will move: %s" % error)
        return runner.problem
    # This frees the code that only start-up uses, so the calls below must be of use later too.
    tracker.take_up_store(True, False)
    from soltrack import Sun

    if tracker.calibration.site_deg:
        latitude_deg, longitude_deg = tracker.calibration.site_deg
        tracker.use_sun(Sun(latitude_deg, longitude_deg, pressure_kpa, temperature_c))
    tracker.history.note("watchdog" if hardware.was_watchdog else "boot", urgent=hold)
    if hold:
        tracker.set_mode(codes.MANUAL)
    gc.collect()
    # Left to fill up, a small heap ends with live objects strewn all over it, and no room to import anything.
    gc.threshold(max(gc.mem_free() // 3, _LEAST_GARBAGE_BYTES))
    runner.run(tracker, hardware, timer, machine.WDT(timeout=_WATCHDOG_MS) if has_watchdog else None)
    return ""
