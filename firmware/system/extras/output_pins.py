"""Two pins for those who would write no code: one for being on the Sun, and one for a fault."""

from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from features import Need, Settings
    from ports.port import Port
    from tracker import Tracker

unload(__name__)

SETTINGS = """[outputs]
on_sun_pin - pin
on_sun_level high low|high
fault_pin - pin
fault_level high low|high"""


def check(settings: "Settings", given: "Settings", need: "Need") -> None:
    """Its section stays in the checked settings only if it has a pin."""
    section = settings["outputs"]
    for name in ("on_sun", "fault"):
        has_level = name + "_level" in given.get("outputs", ())
        need(
            section[name + "_pin"] or not has_level, "outputs.%s_level" % name, "needs outputs.%s_pin" % name
        )
    if not (section["on_sun_pin"] or section["fault_pin"]):
        del settings["outputs"]


def build(port: "Port", section: "Settings", tracker: "Tracker") -> None:
    """Both pins start inactive."""
    from services.outputs import Output, Outputs
    from system import runner

    def output(name: str) -> "Output | None":
        pin_name, off_level = section[name + "_pin"], section[name + "_level"] == "low"
        return Output(port.output(pin_name, off_level), off_level) if pin_name else None

    runner.add_service(Outputs(output("on_sun"), output("fault")), tracker)
