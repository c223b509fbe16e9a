"""Keeps a row for each minute in the board's flash. It writes only while the motors rest."""

import codes
from features import WITH_CELL, WITH_NETWORK, WITH_SENSOR, WITH_WIND
from loading import TYPE_CHECKING, unload
from storage.minute_rows import MINUTE_S, Chunk
from system import runner
from system.service import Service

if TYPE_CHECKING:
    from drivers.ring_files import RingFiles
    from tracker import Tracker

unload(__name__)

_WRITE_MS = 500  # that must be free until the next update
_WRITE_EVERY_ROWS = 3  # more often would wear a Pico W's flash beyond its bound
_MOST_WAITING = 4  # whole chunks, while the motors run or the flash fails


class Mean:
    """Of the values that were known."""

    def __init__(self) -> None:
        self._sum, self._count = 0.0, 0
        self.largest: float | None = None

    def include(self, value: "float | None") -> None:
        """Take one second's value, if it has one."""
        if value is not None:
            self._sum, self._count = self._sum + value, self._count + 1
            self.largest = max(self.largest or value, value)

    def mean(self) -> "float | None":
        """None if there were none."""
        return self._sum / self._count if self._count else None


def _known_wind_m_per_s(tracker: "Tracker") -> "float | None":
    """A group's wind that is lost reads as a gale."""
    if not (WITH_WIND and tracker.wind):
        return None
    uplink = runner.hardware.uplink
    return (
        None
        if WITH_NETWORK and uplink and codes.WIND_LOST in uplink.warnings()
        else tracker.wind.speed_m_per_s
    )


class Minute:
    """The state and the angles are those of its first second. Many such give each state its true share."""

    def __init__(self, start_s: int, tracker: "Tracker") -> None:
        self.start_s, self._state = start_s, tracker.state
        positions = [axis.position for axis in tracker.motors.axes]
        self._angles_deg = [position.angle_deg() if position.homed else None for position in positions]
        self._light, self._error, self._wind, self._level, self._power = (Mean() for _ in range(5))

    def see_second(self, tracker: "Tracker") -> None:
        """Call after each update."""
        self._wind.include(_known_wind_m_per_s(tracker))
        if WITH_SENSOR and tracker.feedback:
            gate = tracker.feedback.parts.gate
            self._light.include(tracker.feedback.parts.sensor.level)
            # An outlier in unchanged light is an error too, and it is the worst that there is.
            is_error = gate.verdict == codes.GOOD or (
                gate.verdict == codes.OUTLIER and not gate.is_false_light
            )
            if is_error and tracker.state == codes.TRACKING:
                self._error.include(abs(gate.recent_deg))
        if WITH_CELL and tracker.cell and not tracker.cell.output.silent_s:
            self._level.include(tracker.cell.output.level)
            self._power.include(tracker.cell.output.power_w if tracker.history.energy else None)

    def add_to(self, chunk: Chunk) -> None:
        """As its next row."""
        sensor = self._light.mean() or 0, self._error.mean(), self._error.largest
        cell = self._level.mean() or 0, self._power.mean()
        chunk.add_row(self._state, self._angles_deg, sensor, self._wind.mean(), cell)


class MinuteLog(Service):
    """A minute in which the time is not known gets no row."""

    def __init__(self, files: "RingFiles") -> None:
        self._files, self._beats = files, 0
        self._minute: Minute | None = None
        self._chunk: Chunk | None = None
        self._whole: list[Chunk] = []
        self._new_rows = 0  # since the last write

    def take_turn(self, tracker: "Tracker", free_ms: int) -> bool:
        """Gather this second, and write what is due."""
        if self._beats != tracker.beats:
            self._beats = tracker.beats
            self._gather(tracker)
        if self._new_rows < _WRITE_EVERY_ROWS or free_ms < _WRITE_MS or tracker.homing.jobs:
            return False
        if tracker.motors.under_way():
            return True  # the second's few steps are soon done
        self._write()
        return False

    def halt(self) -> None:
        """A deploy or a reset follows, so write the rows that are waiting."""
        while self._new_rows:
            self._write()

    def _gather(self, tracker: "Tracker") -> None:
        now_s = tracker.clock.seconds if tracker.clock.utc else 0
        start_s = now_s - now_s % MINUTE_S
        if self._minute and self._minute.start_s != start_s:
            self._close(self._minute)
            self._minute = None
        if now_s:
            self._minute = self._minute or Minute(start_s, tracker)
            self._minute.see_second(tracker)

    def _close(self, minute: Minute) -> None:
        chunk = self._chunk
        if chunk and (chunk.is_full() or chunk.next_s != minute.start_s):
            self._whole = self._whole[1 - _MOST_WAITING :] + [chunk]
            chunk = None
        self._chunk = chunk = chunk or Chunk(minute.start_s)
        minute.add_to(chunk)
        self._new_rows += 1

    def _write(self) -> None:
        """One chunk a turn. After a failure, the rows wait for the next write."""
        assert self._chunk
        try:
            if self._whole:
                self._files.keep_chunk(self._whole[0].sealed(), True)
                self._whole.pop(0)
            else:
                self._files.keep_chunk(self._chunk.sealed(), False)
                self._new_rows, self.warning_code = 0, ""
        except OSError:
            self._new_rows, self.warning_code = 0, codes.NO_LOG
