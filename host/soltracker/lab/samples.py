"""A log and its witnesses, as the samples that the accuracy report is made from."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from soltracker.commands import log_file
from soltracker.errors import UserError
from soltracker.lab import witness
from soltracker.sim.days import SUNNY_KW_PER_M2
from soltracker.sim.reference import Floats

LOWEST_SUN_DEG = 5
_LONGEST_ROW_S = 300  # a row that the next does not follow within this stands for a second
# With no pyrheliometer, the log's brightest light is taken for a clear Sun.
_CLEAR_PERCENTILE = 99
SUNNY_SHARE = 0.3
_COLUMNS = (
    "sun_azimuth_deg",
    "sun_altitude_deg",
    "axis1_deg",
    "wind_m_per_s",
    "cell_level",
    "power_w",
    "span_s",
    "worst_error_deg",
)


@dataclass(frozen=True)
class Samples:
    """In order of time. Each stands for `span_s`. What is not known is NaN.

    `error_from` is "simulator", "instrument" or "tracker". `light_from` may also be "none".
    """

    time_s: Floats  # since 2000
    span_s: Floats
    states: np.ndarray
    azimuth_deg: Floats
    altitude_deg: Floats
    error_deg: Floats
    worst_deg: Floats
    has_means: bool  # whether any error is the mean of a minute
    light: Floats  # in any unit
    is_sunny: np.ndarray
    wind_m_per_s: Floats
    power_w: Floats
    error_from: str
    light_from: str

    @property
    def is_daylight(self) -> np.ndarray:
        """The Sun is high enough to be of use."""
        return self.altitude_deg > LOWEST_SUN_DEG

    @property
    def is_measured(self) -> np.ndarray:
        """In sunshine, with a known error."""
        return self.is_sunny & np.isfinite(self.error_deg)


def _columns(path: Path) -> dict[str, np.ndarray]:
    """The whole log in order of time. Of rows with one time, the first stays."""
    parts = [
        {"time_s": log.time_s, "state": log.states, "error_deg": log.error_deg, "sunlight": log.sunlight}
        | {name: log.more[name].astype(np.float32) for name in _COLUMNS}
        for log in log_file.read(path, _COLUMNS)
    ]
    _, order = np.unique(np.concatenate([part["time_s"] for part in parts]), return_index=True)
    return {name: np.concatenate([part.pop(name) for part in parts])[order] for name in list(parts[0])}


def _spans_s(time_s: Floats, stated_s: Floats) -> Floats:
    """No span reaches into the next row."""
    gaps_s = np.diff(time_s, append=np.inf)
    return np.minimum(np.where(stated_s > 0, stated_s, np.where(gaps_s <= _LONGEST_ROW_S, gaps_s, 1)), gaps_s)


def _light(found: dict[str, Floats], is_simulated: bool) -> tuple[Floats, float, str]:
    """Each sample's light, the least that is sunshine, and where it is from."""
    if "dni" in found:
        return found["dni"], 1000 * SUNNY_KW_PER_M2, "instrument"
    if is_simulated:
        return found["sunlight"], SUNNY_KW_PER_M2, "simulator"
    for light in (found["sunlight"], found["cell_level"]):
        if (light > 0).any():
            return light, SUNNY_SHARE * float(np.percentile(light[light > 0], _CLEAR_PERCENTILE)), "tracker"
    return found["sunlight"], np.inf, "none"


def load(path: Path, witnesses: Sequence[Path]) -> Samples:
    """What a witness measures takes the place of the log's own, also at times that the witness lacks."""
    found = _columns(path)
    # The simulator leaves the axes' angles out, and a board knows them whenever it knows its error.
    has_error, has_angles = np.isfinite(found["error_deg"]), np.isfinite(found["axis1_deg"])
    is_simulated = bool((has_error & ~has_angles).any())
    if is_simulated and has_angles.any():
        raise UserError(f"{path} has rows of both the simulator and a board: report on one at a time")
    givers: dict[str, Path] = {}
    for other in witnesses:
        for name, values in witness.join(other, found["time_s"]).items():
            if givers.setdefault(name, other) != other:
                raise UserError(f"both {givers[name]} and {other} have {name}: join only one of them")
            found[name] = values
    if "error_deg" in givers:
        found["worst_error_deg"].fill(np.nan)
    light, sunny_light, light_from = _light(found, is_simulated)
    return Samples(
        found["time_s"],
        _spans_s(found["time_s"], found["span_s"]),
        found["state"],
        found["sun_azimuth_deg"],
        found["sun_altitude_deg"],
        found["error_deg"],
        np.fmax(found["error_deg"], found["worst_error_deg"]),
        bool(np.isfinite(found["worst_error_deg"]).any()),
        light,
        (light > sunny_light) & (found["sun_altitude_deg"] > LOWEST_SUN_DEG),
        found["wind_m_per_s"],
        found["power_w"],
        "instrument" if "error_deg" in givers else "simulator" if is_simulated else "tracker",
        light_from,
    )
