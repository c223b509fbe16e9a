"""`soltracker status --mqtt`: every tracker on a broker, from what that has retained."""

import time
from typing import Any

from soltracker.commands.broker import PATIENCE_S, Broker, as_status
from soltracker.errors import UserError

_QUIET_S = 0.5  # MQTT does not say when the retained messages have all come
_TOPICS = ("soltracker/+/status", "soltracker/+/availability")
_HEADINGS = "Name", "Link", "State", "Why", "Axes, deg", "Within, deg", "Wind, m/s", "Faults", "Reported"
_LONGEST_CELL = 40


def _retained(broker: Broker) -> dict[str, bytes]:
    """The last payload of each topic."""
    found: dict[str, bytes] = {}
    began_s, news_s = time.monotonic(), None
    for heard in broker.listen(_TOPICS):
        now_s = time.monotonic()
        if news_s is None or any(message.topic not in found for message in heard):
            news_s = now_s
        found |= {message.topic: message.payload for message in heard}
        if now_s - news_s > _QUIET_S or now_s - began_s > PATIENCE_S:
            return found
    raise UserError(f"the broker at {broker.place} has closed the connection")


def gather(broker: Broker) -> dict[str, dict]:
    """For each name, whether it is `online`, and its last `status` or None."""
    found = _retained(broker)
    return {
        name: {
            "online": found.get(f"soltracker/{name}/availability") == b"online",
            "status": as_status(found.get(f"soltracker/{name}/status", b"")),
        }
        for name in sorted({topic.split("/")[1] for topic in found if found[topic]})
    }


def printable(text: str) -> str:
    """Without what would act on a terminal."""
    return "".join(filter(str.isprintable, text))


def _number(value: float | None, digits: int) -> str:
    return "-" if value is None else f"{value:.{digits}f}"


def _cells(status: Any) -> list[str]:
    """Anyone may publish on a broker, so it may be anything."""
    try:
        codes = [code for code, _ in status["faults"] + status["warnings"]] + [status["clock_trouble"]]
        return [
            status["state"],
            status["reason"] or (status["guidance"] if status["state"] == "tracking" else "-"),
            " ".join(_number(angle_deg, 2) for angle_deg in status["actual_deg"]),
            _number(status["expected_error_deg"], 3),
            _number(status["wind_m_per_s"], 1),
            " ".join(filter(None, codes)) or "-",
            status["utc"] or "-",
        ]
    except (KeyError, TypeError, ValueError, OverflowError):
        return ["unreadable"]


def describe(trackers: dict[str, dict]) -> str:
    """As a table."""
    if not trackers:
        return "No tracker has reported to this broker."
    rows = [list(_HEADINGS)]
    for name, tracker in trackers.items():
        cells = [name, "online" if tracker["online"] else "offline", *_cells(tracker["status"])]
        rows.append([printable(str(cell))[:_LONGEST_CELL] for cell in cells])
    widths = [max(len(row[i]) for row in rows if i < len(row)) for i in range(len(_HEADINGS))]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
