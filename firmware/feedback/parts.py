"""The closed loop's parts, wired together. Each owns its state, and the others ask it for changes."""

from features import WITH_ROOF, WITH_USER_CODE
from feedback.count_watch import CountWatch
from feedback.gate import ReadingGate
from feedback.learner import Learner
from feedback.offset_filter import OffsetFilter
from feedback.schedule import Schedule
from feedback.sensor_model import SensorModel
from feedback.sensor_trust import SensorTrust
from feedback.view import View
from loading import TYPE_CHECKING
from pointing.fit import NO_BOUND

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    from features import Settings
    from feedback.roof.care import RoofCare
    from feedback.view import Sensor
    from motion.motors import Motors
    from pointing.aim import Aim

    class Log(Protocol):
        """Where events and the day's errors go."""

        def note(self, code: str, detail: int = 0, urgent: bool = False) -> None:
            """Add an event. An urgent one has the calibration saved."""

        def count_error(self, seconds: int, squares_deg2: float) -> None:
            """Add seconds of sunshine, and the sum of their squared errors."""


ALL_ROUND_DEG = 180  # a search that goes so far either way allows for any heading
_SURE_FIELDS = 0.4  # a model with a smaller standard deviation keeps the Sun on the sensor
_UNWOUND_SEARCHES = 2  # after axis 1 has first unwound. If they find nothing, it is probably cloud


class Parts:
    """No field is assigned after the start. `search_deg` of 0 means never to sweep the sky."""

    def __init__(
        self,
        sensor: "Sensor",
        aim: "Aim",
        motors: "Motors",
        log: "Log",
        ask_for_check: "Callable[[], None]",
        settings: "Settings",
    ) -> None:
        """`ask_for_check` has the axes checked at their switches, if they may be. `settings` is [sensor]."""
        self.sensor, self.aim, self.mount, self.motors = sensor, aim, aim.mount, motors
        self.log, self.ask_for_check = log, ask_for_check
        self.search_deg: float = settings["search_deg"]
        trim_deg = settings["trim_right_deg"], settings["trim_up_deg"]
        steps_per_deg = min(motors.axes[0].position.steps_per_deg, motors.axes[-1].position.steps_per_deg)
        self.sensor_model = model = SensorModel(aim, settings["field_deg"], trim_deg, steps_per_deg)
        self.view, self.counts, self.schedule = View(sensor), CountWatch(motors), Schedule()
        self.filter = OffsetFilter(aim.mount.correct, settings["max_correction_deg"])
        self.gate = ReadingGate(model, self.filter)
        self.trust = SensorTrust(model.field_deg, model.resolution_deg)
        self.learner = Learner(self.view, model, self.gate, self.filter, self.counts, motors)
        if WITH_ROOF:
            self.roof: RoofCare | None = None

    def use_roof(self, roof: "RoofCare") -> None:
        """Call at the start, on a board that has the heap."""
        self.roof = roof

    def is_sure(self) -> bool:
        """Whether the model by itself should have the Sun on the sensor."""
        if (
            WITH_ROOF
            and self.roof
            and self.schedule.searches < _UNWOUND_SEARCHES
            and self.roof.may_have_lost_sun()
        ):
            return False
        sigma_deg = self.filter.model_sigma_deg * self.aim.magnification
        return self.mount.aligned and sigma_deg < _SURE_FIELDS * self.sensor_model.field_deg

    def trust_sensor(self) -> None:
        """The sensor has just answered a deliberate move."""
        self.schedule.start_afresh()
        self.gate.drop_outlier()
        self.filter.mark_tested()
        self.trust.renew()

    def forget(self) -> None:
        """Drop all that is known of the sensor and the worms."""
        for fit in self.learner.worm_fits:
            fit.loosen(fit.size, NO_BOUND)
        self.trust_sensor()
        self.filter.clear()
        self.sensor_model.set_gains(None)
        if WITH_USER_CODE:
            self.sensor_model.set_trim(0j)
        if WITH_ROOF and self.roof:
            self.roof.forget_sightings()
        self.schedule.request(None)
