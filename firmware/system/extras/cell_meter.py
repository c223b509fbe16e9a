"""A meter on a concentrator's cell or on a receiver, and the scans that find the middle of its response."""

from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from machine import I2C

    from features import Need, Settings
    from feedback.cell.cell_loop import CellLoop
    from feedback.cell.cell_output import Meter
    from ports.port import Port
    from tracker import Tracker

unload(__name__)

SETTINGS = """[cell]
meter none none|ina226|analogue
shunt_ohm - 0.0001 100.
address 64 64 79
pin - pin
full_scale_w - 0.001 100000.
acceptance_deg - 0.1 10.
max_scan_deg - 0. 20.
settle_s 0 0 120
search_deg 8 0. 30."""

_SCAN_ACCEPTANCES = 1.5  # how far a scan may go, unless that is stated
_LEAST_SCAN_ACCEPTANCES = 0.8  # nearer to the middle, the response is too flat to show anything
_SCAN_FIELDS = 0.8  # within which the sun sensor keeps all of its light
_OWN_KEYS = {"ina226": "shunt_ohm address", "analogue": "pin full_scale_w"}  # the first is required


def check(settings: "Settings", given: "Settings", need: "Need") -> None:
    """Its section stays in the checked settings only if it has a meter. Call after the sensor's check."""
    cell, stated, sensor = settings["cell"], given.get("cell", ()), settings["sensor"]
    if cell["meter"] == "none":
        need("meter" in stated or not stated, "cell.meter", "is required")
        del settings["cell"]
        return
    for meter, keys in _OWN_KEYS.items():
        for key in keys.split():
            need(meter == cell["meter"] or key not in stated, "cell." + key, 'goes with meter = "%s"' % meter)
    for key in (_OWN_KEYS[cell["meter"]].split()[0], "acceptance_deg"):
        need(cell[key], "cell." + key, "is required")
    if cell["meter"] == "ina226":
        need(settings["i2c"]["scl_pin"], "i2c.scl_pin", "is required for the INA226")
        is_taken = sensor["channels"] and sensor["adc"] == "ads1115" and sensor["address"] == cell["address"]
        need(not is_taken, "cell.address", "is the ADS1115's")
    _check_bounds(cell, sensor, "search_deg" in stated, need)


def _check_bounds(cell: "Settings", sensor: "Settings", has_search: bool, need: "Need") -> None:
    least_deg, most_deg = _LEAST_SCAN_ACCEPTANCES * cell["acceptance_deg"], _SCAN_FIELDS * sensor["field_deg"]
    if cell["max_scan_deg"] is None:
        usual_deg = _SCAN_ACCEPTANCES * cell["acceptance_deg"]
        cell["max_scan_deg"] = max(min(usual_deg, most_deg), least_deg) if sensor["channels"] else usual_deg
    scan_deg = round(cell["max_scan_deg"], 4)
    problem = "must be 0 for no scans, or at least %g to reach the cell's flanks" % least_deg
    need(not scan_deg or scan_deg >= round(least_deg, 4), "cell.max_scan_deg", problem)
    if sensor["channels"]:
        need(not has_search, "cell.search_deg", "is for a rig with no sun sensor: use sensor.search_deg")
        problem = "is too narrow for scans of %g deg: see cell.max_scan_deg" % scan_deg
        need(scan_deg <= round(most_deg, 4), "sensor.field_deg", problem)


def _meter(port: "Port", settings: "Settings", i2c: "I2C | None") -> "Meter":
    section = settings["cell"]
    if section["meter"] == "ina226":
        from drivers.ina226 import Ina226

        assert i2c
        return Ina226(i2c, section["address"], section["shunt_ohm"])
    from drivers.analogue_meter import AnalogueMeter

    full_scale_w = (section["full_scale_w"] or 0) * port.adc_span(settings["board"])
    return AnalogueMeter(port.adc(section["pin"]), full_scale_w)


def build(port: "Port", settings: "Settings", i2c: "I2C | None", tracker: "Tracker") -> None:
    """Call before the store is read."""
    from feedback.cell.cell_output import CellOutput

    section, output = settings["cell"], CellOutput(_meter(port, settings, i2c))
    cell: CellLoop
    if tracker.feedback:
        from feedback.cell.trimmer import Trimmer

        cell = Trimmer(output, tracker.feedback, section)
    else:
        from feedback.cell.cell_guide import CellGuide

        cell = CellGuide(output, tracker.aim, tracker.motors, tracker.history, tracker.confirm_model, section)
    tracker.use_cell(cell)
    if section["shunt_ohm"] or section["full_scale_w"]:
        from storage.energy import EnergyLog

        tracker.history.keep_energy(EnergyLog())
