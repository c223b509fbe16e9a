"""Steps a tracking mount over a grid or a cross about the Sun, through the board's own `api`."""

import math
import random
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from tqdm import tqdm

from soltracker.board.link import Link
from soltracker.commands import words
from soltracker.errors import UserError
from soltracker.lab import acceptance
from soltracker.lab.acceptance import Point

_POLL_S = 0.3
_READINGS = 3  # the last ones of a stay, which are averaged
_STEADY_SHARE = 0.01  # of the light, during those
_SAME_LIGHT_SHARE = 0.03  # of what it was on the Sun. Beyond that a cloud's glow may be in it
# Off the Sun the mount goes by its model alone, and so it comes back for the sensor now and then.
_AWAY_S = 30
_GOOD_READINGS = 5
_PATIENCE_S = 600
_TRIES = 10  # of one point
_WORKING = ("tracking", "slewing", "scanning", "calibrating")

# Gives an outside instrument's reading at a place, or NaN if that keeps its own record.
Instrument = Callable[[float, float], float]


@dataclass(frozen=True)
class Plan:
    """`points` lie along each line, out to `span_deg` either way. The mount stays for `dwell_s` at each."""

    span_deg: float
    points: int
    is_cross: bool
    dwell_s: int

    def steps_deg(self) -> list[float]:
        """Along one line, as the file will have them."""
        return np.linspace(-self.span_deg, self.span_deg, self.points).round(4).tolist()


class Scanner:
    """Measures by the board's own meter, unless there is an `instrument`. `keep` gets each point at once."""

    def __init__(
        self,
        link: Link,
        plan: Plan,
        instrument: Instrument | None,
        keep: Callable[[Point, str, str], None],
    ) -> None:
        self._link, self._plan, self._instrument, self._keep = link, plan, instrument, keep
        self.points: list[Point] = []
        self._now = now = link.ask("status")
        if "offset_deg" not in now:
            raise UserError("this board cannot point off the Sun: deploy again, or use one with more flash")
        if not instrument and "cell_level" not in now:
            raise UserError(
                "this tracker has no [cell] to read: add --ask or --no-meter for your own instrument"
            )
        if now["state"] not in _WORKING or now["guidance"] == "unaligned":
            raise UserError(f"it must be on the Sun first, and it is not.\n{words.describe_status(now)}")
        self._has_sensor, self._axes = now["sensor"] is not None, len(now["actual_deg"])
        self._light, self._away_s = 1.0, math.inf

    def _next_second(self) -> dict:
        """The status, once the board's clock has moved on."""
        before = self._now["utc"]
        while self._now["utc"] == before and self._now["state"] in _WORKING:
            self._link.wait(_POLL_S)
            self._now = self._link.ask("status")
        if self._now["state"] not in _WORKING:
            raise UserError(f"the scan has ended early.\n{words.describe_status(self._now)}")
        self._away_s += 1
        return self._now

    def _stay(
        self, right_deg: float, up_deg: float, seconds: int, is_good: Callable[[dict], bool]
    ) -> list[dict]:
        """Go there. Returns the statuses of so many good seconds in a row at that place."""
        self._link.call("offset", right_deg, up_deg)
        self._now = self._link.ask("status")
        found: list[dict] = []
        for _ in range(_PATIENCE_S + seconds):
            now = self._next_second()
            found = [*found, now] if now["state"] == "tracking" and is_good(now) else []
            if len(found) == seconds:
                return found
        raise UserError(
            f"there has been no steady sun for {_PATIENCE_S // 60} minutes: scan under a clear sky"
        )

    def _come_back(self) -> None:
        stay = self._stay(0, 0, _GOOD_READINGS, lambda now: now["sensor"] == "good")
        self._light, self._away_s = stay[-1]["sensor_level"], 0

    def _steady_light(self, stay: list[dict]) -> float | None:
        """The light's mean, if that was the Sun's alone. Without a sensor it has to be taken on trust."""
        if not self._has_sensor:
            return 1
        lights = [now["sensor_level"] for now in stay]
        mean = statistics.fmean(lights)
        is_steady = max(lights) - min(lights) < _STEADY_SHARE * self._light
        return mean if is_steady and abs(mean / self._light - 1) < _SAME_LIGHT_SHARE else None

    def _output(self, right_deg: float, up_deg: float, stay: list[dict]) -> float:
        if self._instrument:
            began_s = time.monotonic()
            output = self._instrument(right_deg, up_deg)
            self._away_s += time.monotonic() - began_s
            return output
        levels = [now["cell_level"] for now in stay]
        if None in levels:
            raise UserError("the cell's meter does not answer: check its wires")
        return statistics.fmean(levels)

    def _measure(self, right_deg: float, up_deg: float, line: int) -> None:
        for _ in range(_TRIES):
            if self._has_sensor and self._away_s > _AWAY_S:
                self._come_back()
            stay = self._stay(right_deg, up_deg, self._plan.dwell_s, lambda _now: True)
            utc, last = stay[0]["utc"], stay[-_READINGS:]
            if self._steady_light(last):
                output = self._output(right_deg, up_deg, last)
                if self._instrument:  # which takes time, so the light is looked at again
                    last.append(self._next_second())
                if light := self._steady_light(last):
                    self.points.append(Point(right_deg, up_deg, output, light, line))
                    return self._keep(self.points[-1], utc, last[-1]["utc"])
            self._away_s = math.inf
        raise UserError(
            f"the sun sensor's light keeps changing at {right_deg:g}, {up_deg:g} deg: "
            "scan under a clear sky, with a --span that is well within the sensor's field"
        )

    def _cover(self, places_deg: list[tuple[float, float]], line: int) -> None:
        """In no order, so that the cell's warming and the gears' backlash do not bend the result."""
        random.Random(line).shuffle(places_deg)
        label = f"Line {line}" if line else "Scanning"
        for right_deg, up_deg in tqdm(places_deg, label, leave=False, disable=bool(self._instrument) or None):
            self._measure(right_deg, up_deg, line)

    def _lines(self) -> Iterator[list[tuple[float, float]]]:
        """Of a cross. Each goes through the middle of the one before, so a second cross is well centred."""
        steps_deg, across_deg = self._plan.steps_deg(), 0.0
        for number in range(1, 5 if self._axes > 1 else 2):
            yield [(step, across_deg) if number % 2 else (across_deg, step) for step in steps_deg]
            line = [point for point in self.points if point.line == number]
            if not math.isnan(line[0].output):
                across_deg = round(acceptance.chord_deg(line, [])[0], 4)
            elif number == 2:
                return

    def run(self) -> None:
        """Whatever ends it, the mount goes back to the Sun."""
        try:
            if self._plan.is_cross or self._axes == 1:
                for number, places_deg in enumerate(self._lines(), 1):
                    self._cover(places_deg, number)
            else:
                steps_deg = self._plan.steps_deg()
                self._cover([(right, up) for right in steps_deg for up in steps_deg], 0)
        except KeyboardInterrupt:
            self._link.enter()  # it may have come in the middle of an answer
            raise
        finally:
            self._return_for_good()

    def _return_for_good(self) -> None:
        is_back = False
        try:
            self._link.call("offset", 0, 0)
            is_back = True
        finally:
            if not is_back:
                print(
                    "soltracker: the mount may still be off the Sun: type offset() at its prompt",
                    file=sys.stderr,
                )
