"""The pictures of a simulation and of a log."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from soltracker.commands.telemetry import Log
from soltracker.sim.days import Day
from soltracker.sim.reference import Floats

_BLUE, _ORANGE, _GREY = "#1f6fb2", "#e08a1e", "#8a8a8a"


def _dates(time_s: Floats) -> np.ndarray:
    return np.datetime64("2000-01-01") + (time_s * 1000).astype("timedelta64[ms]")


def _time_axis(axes: Axes) -> None:
    locator = AutoDateLocator(maxticks=8)
    axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    axes.set_xlabel("UTC")
    axes.grid(alpha=0.25)


def _worst_of_minute(day: Day) -> tuple[np.ndarray, Floats]:
    count = len(day.time_s) // 60
    errors = np.where(day.states == "tracking", day.error_deg, np.nan)[: count * 60].reshape(count, 60)
    return _dates(day.time_s[: count * 60 : 60]), np.fmax.reduce(errors, axis=1)


def simulation(path: Path, title: str, days: list[Day], without_feedback: list[Day]) -> None:
    """The Sun's path, and the error over time beside that of the same rig with no feedback."""
    figure = Figure(figsize=(11, 4), layout="constrained")
    figure.suptitle(title)
    grid = figure.add_gridspec(1, 2, width_ratios=(1, 2.2))
    sky, errors = figure.add_subplot(grid[0], polar=True), figure.add_subplot(grid[1])
    sky.set(theta_offset=np.pi / 2, theta_direction=-1, ylim=(0, 90), title="The Sun's path")
    sky.set_xticks(np.radians([0, 90, 180, 270]), list("NESW"))
    sky.set_yticks([30, 60], ["60°", "30°"])
    for i, day in enumerate(days):
        azimuth_deg, altitude_deg = day.sun_deg
        sky.plot(
            np.unwrap(np.radians(azimuth_deg[::60])), 90 - altitude_deg[::60], color=_ORANGE, linewidth=2
        )
        errors.plot(
            *_worst_of_minute(day),
            ".-",
            color=_BLUE,
            linewidth=0.8,
            markersize=1.5,
            label=None if i else "this tracker",
        )
    for i, day in enumerate(without_feedback):
        errors.plot(*_worst_of_minute(day), color=_GREY, label=None if i else "the same rig with no feedback")
    errors.axhline(0.01, color="black", linestyle=":", linewidth=1, label="0.01°")
    errors.set(
        yscale="log", ylabel="degrees", title="True pointing error while tracking: the worst of each minute"
    )
    errors.set_ylim(0.001, max(errors.get_ylim()[1] * 3, 0.1))
    errors.legend(loc="upper right", ncols=3, fontsize="small")
    _time_axis(errors)
    figure.savefig(path, dpi=110)


def log_figures(log: Log, acceptance_deg: float) -> dict[str, float | None]:
    """The percentiles cover the rows that are tracking with a known error."""
    errors = log.error_deg[(log.states == "tracking") & np.isfinite(log.error_deg)]
    median, p95 = map(float, np.percentile(errors, (50, 95))) if len(errors) else (None, None)
    return {"median_deg": median, "p95_deg": p95, "captured": log.captured(acceptance_deg)}


def log(path: Path, title: str, rows: Log, acceptance_deg: float) -> None:
    """Error over time, its scatter, the states, and the sunlight captured against the acceptance angle."""
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    figure.suptitle(title)
    (errors, scatter), (states, captured) = figure.subplots(2, 2, width_ratios=(2.2, 1))
    figures, dates, some = (
        log_figures(rows, acceptance_deg),
        _dates(rows.time_s),
        slice(0, None, len(rows.time_s) // 20000 + 1),
    )
    errors.plot(dates[some], np.maximum(rows.error_deg[some], 1e-4), ".", color=_BLUE, markersize=1.5)
    errors.set(ylabel="degrees", title="Pointing error")
    scatter.plot(*rows.offset_deg[some].T, ".", color=_BLUE, markersize=1.5, alpha=0.4)
    scatter.set(xlabel="right, degrees", ylabel="up, degrees", aspect="equal", title="Scatter about the mark")
    median_deg, p95_deg = figures["median_deg"], figures["p95_deg"]
    if median_deg and p95_deg:
        errors.set_yscale("log")
        errors.axhline(p95_deg, color=_ORANGE, label=f"95th percentile {p95_deg:.4f}°")
        errors.axhline(median_deg, color="black", linewidth=1, label=f"median {median_deg:.4f}°")
        errors.legend(loc="upper right", fontsize="small")
        scatter.add_patch(Circle((0, 0), p95_deg, fill=False, color=_ORANGE, zorder=3))
        scatter.set(xlim=(-2.5 * p95_deg, 2.5 * p95_deg), ylim=(-2.5 * p95_deg, 2.5 * p95_deg))
        scatter.locator_params(nbins=4)
    names = list(dict.fromkeys(rows.states))
    for i, name in enumerate(names):
        chosen = dates[rows.states == name]
        chosen = chosen[:: len(chosen) // 5000 + 1]
        states.plot(chosen, np.full(len(chosen), i), "|", color=_BLUE, markersize=12)
    states.set(yticks=range(len(names)), yticklabels=names, ylim=(-0.6, len(names) - 0.4), title="State")
    states.sharex(errors)
    _time_axis(errors)
    _time_axis(states)
    captured.set(xlabel="acceptance half-angle, degrees", ylabel="%", title="Direct sunlight captured")
    if figures["captured"] is not None:
        angles_deg = np.geomspace(min(0.001, acceptance_deg), max(1, acceptance_deg), 60)
        captured.semilogx(
            angles_deg, [100 * (rows.captured(angle) or 0) for angle in angles_deg], color=_BLUE
        )
        share = 100 * figures["captured"]
        captured.plot(
            acceptance_deg, share, "o", color=_ORANGE, label=f"{share:.2f} % within {acceptance_deg:g}°"
        )
        captured.legend(loc="lower right", fontsize="small")
        captured.grid(alpha=0.25)
    figure.savefig(path, dpi=110)
