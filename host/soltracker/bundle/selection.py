"""Which of the firmware's modules a rig needs."""

from collections.abc import Collection

from soltracker.bundle import sources, units
from soltracker.runtime.loader import Runtime

# The attributes that are None, zero or empty on every rig without that module.
_UNSET_WITHOUT: dict[str, dict[str, int | None]] = {
    "pointing.linkage": {"linkage": None, "linkages": None},
    "motion.dc_axis": {"guard": None, "motor_fault": None, "band_deg": 0},
    "motion.end_switch": {"end_switch": None},
    "pointing.heliostat": {"has_target": False},
    "drivers.four_wire": {"coils": None},
    "drivers.stop_input": {"stop_input": None},
    "protection.wind": {"wind": None},
    "timekeeping.gps": {"gps": None},
    "system.uplink": {"uplink": None},
    "console.remote": {"listener": None},
}


def unset_attributes(wanted: Collection[str]) -> dict[str, int | None]:
    """Those that are false throughout on a rig with these modules, each with a value to stand for it."""
    absent = (values for module, values in _UNSET_WITHOUT.items() if module not in wanted)
    return {name: value for values in absent for name, value in values.items()}


def is_sealed(settings: dict) -> bool:
    """Whether the board has no room for the settings' rules, and gets their result instead."""
    return settings["board"] == "blackpill"


def _optional(settings: dict) -> dict[str, object]:
    """Each module that the firmware imports only for some settings, and whether it does for these."""
    sensor, chip, kind = settings["sensor"], settings["clock"]["chip"], settings["mount"]["type"]
    sensing, coils = sensor["type"] != "none", settings["motors"]["driver"] == "uln2003"
    pico, chips = "pico" in settings["board"], Runtime().load("system.clock_chips").NAMES.split("|")
    axes = [settings[name] for name in ("axis1", "axis2") if name in settings]
    dc, is_linked = "drive_pins" in axes[0], any("travel_mm" in axis for axis in axes)
    groups = {
        "system.rules": not is_sealed(settings),
        "feedback.loop feedback.gauge feedback.parts drivers.sun_sensor": sensing,
        "drivers.adc_pins": sensor["pins"],
        "drivers.adc_reference": sensor["pins"] and settings["board"] == "stm32f4disc",
        "drivers.ads1115": sensing and sensor["adc"] == "ads1115",
        "pointing.heliostat pointing.reflection": kind == "heliostat",
        "pointing.keepout": settings["heliostat"]["keep_out"],
        "pointing.row storage.row_migration": kind == "single_axis",
        "protection.wind": settings["wind"]["type"] != "none",
        "drivers.anemometer": settings["wind"]["type"] == "pulses",
        "drivers.wind_contact": settings["wind"]["type"] == "contact",
        "drivers.stop_input": settings["safety"]["estop_pin"],
        "timekeeping.gps drivers.nmea": settings["gps"]["rx_pin"],
        **{f"drivers.{name}": chip == name for name in chips},
        "drivers.internal_rtc": chip == "internal",
        "drivers.flash_files": settings["store"]["type"] == "flash",
        "drivers.at24c32": settings["store"]["type"] == "at24c32",
        "drivers.four_wire": coils,
        "drivers.pio_pulses": pico and axes[0]["step_pin"],
        "drivers.timer_pulses": not pico and axes[0]["step_pin"],
        "motion.stepper": not dc,
        "system.dc_wiring system.dc_assembly": dc,
        "drivers.pio_lines": pico,
        "drivers.timer_lines": not pico,
        "drivers.single_channel": any(len(axis.get("pulse_pins", ())) == 1 for axis in axes),
        "drivers.quadrature": any(len(axis.get("pulse_pins", ())) == 2 for axis in axes),
        "motion.end_switch": any(axis.get("end_switch") for axis in axes),
        "console.drive_test": dc or is_linked,
        "system.linking": is_linked,
        "drivers.rp2_watchdog drivers.rp2_flash": pico,
        "system.network_assembly system.network_rules console.network_report": "network" in settings,
        "console.remote net.session system.dialling": "mqtt" in settings,
        "drivers.tls_stream": settings.get("mqtt", {}).get("certificate"),
        "timekeeping.network_time": settings.get("network", {}).get("time_server"),
        "protection.shared_wind": settings["wind"]["type"] == "network",
    }
    return {name: wanted for names, wanted in groups.items() for name in names.split()}


def modules(settings: dict) -> list[str]:
    """All that main.py and the host's requests lead to, for checked settings."""
    optional = _optional(settings)
    found: set[str] = set()
    waiting = {"console.host_requests", *sources.imported(units.tree("main"))}
    while waiting:
        found.add(module := waiting.pop())
        waiting |= {name for name in sources.imported(units.tree(module)) - found if optional.get(name, True)}
    return sorted(found)
