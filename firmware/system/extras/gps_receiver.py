"""A GPS, which keeps the clock right and can give the site."""

from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Callable

    from features import Need, Settings
    from ports.port import Port
    from storage.calibration import Calibration
    from storage.medium import Medium
    from timekeeping.clock import Clock
    from timekeeping.gps import Gps
    from timekeeping.site import Site

unload(__name__)

SETTINGS = """[gps]
rx_pin - pin
tx_pin - pin
baud 9600 4800 115200"""


def check(settings: "Settings", _given: "Settings", need: "Need") -> None:
    """A site from the GPS has to be stored."""
    can_give_site = settings["gps"]["rx_pin"] and settings["store"]["type"] != "none"
    need(can_give_site or not settings["site"]["from_gps"], "site.from_gps", "needs [gps] and a store")


def stored_site_deg(medium: "Medium") -> "Site | None":
    """The site that the GPS gave before the last save, if it has given one."""
    from storage import layout, records

    try:
        state = records.load(medium, records.STATE_RECORD, layout.known_version(), layout.migrated)
    except OSError:
        return None
    return layout.site_of(state) if state else None


def build(
    port: "Port",
    settings: "Settings",
    clock: "Clock",
    calibration: "Calibration",
    note: "Callable[[str], None]",
) -> "Gps":
    """The receiver and its checks, for the loop to poll."""
    from drivers.nmea import NmeaReceiver
    from timekeeping.gps import Gps

    receiver = NmeaReceiver(port.uart(settings["gps"]))
    return Gps(receiver, clock, calibration, note, settings["site"]["from_gps"], bool(calibration.site_deg))
