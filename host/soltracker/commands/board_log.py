"""`soltracker log --board`: adds the board's own rows to a log, but for those that it has already."""

import contextlib
import json
from pathlib import Path

from soltracker.board import ring
from soltracker.board.link import Link
from soltracker.commands import log_file, telemetry
from soltracker.errors import UserError
from soltracker.sim import reference
from soltracker.sim.simulation import EPOCH

_SITE = "import api, json\nprint(json.dumps(api.site()))"


def _known_s(path: Path) -> set[float]:
    """The minutes that an earlier fetch has written."""
    version, found = telemetry.format_of(path), set()
    if version not in (None, log_file.FORMAT):
        raise UserError(
            f"{path} is of format {version}, which has no columns for these rows: name a new file"
        )
    if version:
        with contextlib.suppress(log_file.NoRows):
            for log in log_file.read(path, ["span_s"]):
                found.update(log.time_s[log.more["span_s"] == ring.MINUTE_S].tolist())
    return found


def _add_sun(rows: list[ring.Row], site: dict) -> None:
    """The board saves the room, since the time and the site give it."""
    unix_s = [EPOCH.timestamp() + row["time_s"] for row in rows]
    azimuths_deg, altitudes_deg, _ = reference.sun(unix_s, site["latitude_deg"], site["longitude_deg"])
    altitudes_deg = altitudes_deg + reference.refraction_deg(altitudes_deg)
    for row, azimuth_deg, altitude_deg in zip(rows, azimuths_deg.tolist(), altitudes_deg.tolist()):
        row.update(sun_azimuth_deg=azimuth_deg, sun_altitude_deg=altitude_deg)


def fetch(link: Link, path: Path) -> str:
    """Returns what to tell the user."""
    known_s = _known_s(path)
    rows = [row for row in ring.rows(ring.fetch(link)) if row["time_s"] not in known_s]
    if not rows:
        return f"The board has no rows that {path} lacks."
    _add_sun(rows, json.loads(link.run(_SITE)))
    for row in rows:
        row["utc"] = log_file.iso(row["time_s"])
    telemetry.write(path, rows, append=True)
    return f"Added {len(rows)} rows to {path}, from {rows[0]['utc']} to {rows[-1]['utc']}."
