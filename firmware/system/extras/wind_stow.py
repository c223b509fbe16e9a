"""The wind stow, by an anemometer, a wind relay or another tracker's reports."""

from features import WITH_NETWORK
from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Callable

    from features import Need, Settings
    from ports.port import Port
    from protection.wind import WindMeter, WindWatch

unload(__name__)

SETTINGS = """[wind]
type none none|pulses|contact|network
pin - pin
level low low|high
m_per_s_per_hz 0.667 0.01 10.
stow_m_per_s 15 1. 60.
resume_m_per_s 10 0.5 60.
hold_s 600 1 86400"""


def check(settings: "Settings", given: "Settings", need: "Need") -> None:
    """A wired meter needs its pin, and a reported wind its broker."""
    wind = settings["wind"]
    is_wired = wind["type"] in ("pulses", "contact")
    need(
        is_wired == (wind["pin"] is not None), "wind.pin", "and a wind.type of pulses or contact go together"
    )
    need(wind["resume_m_per_s"] < wind["stow_m_per_s"], "wind.resume_m_per_s", "must be below stow_m_per_s")
    need("mqtt" in given or wind["type"] != "network", "wind.type", "cannot be network without [mqtt]")


def _meter(port: "Port", section: "Settings") -> "WindMeter":
    if section["type"] == "pulses":
        from drivers import anemometer

        return anemometer.Anemometer(port.pulled_up(section["pin"]), section["m_per_s_per_hz"])
    from drivers import wind_contact

    contact = port.switch(section["pin"], section["level"])
    assert contact
    return wind_contact.WindContact(contact, section["stow_m_per_s"])


def build(port: "Port", settings: "Settings", note: "Callable[[str, int, bool], None]") -> "WindWatch":
    """A cause for the forced stow."""
    section = settings["wind"]
    if WITH_NETWORK and section["type"] == "network":
        from protection.shared_wind import SharedWind

        return SharedWind(note, section, settings["mqtt"]["wind_silence_s"])
    if WITH_NETWORK and "mqtt" in settings and settings["mqtt"]["share_wind"]:
        from protection.wind_sharing import WindSharer

        return WindSharer(_meter(port, section), note, section, settings["mqtt"]["wind_silence_s"])
    from protection.wind import WindWatch

    return WindWatch(_meter(port, section), note, section)
