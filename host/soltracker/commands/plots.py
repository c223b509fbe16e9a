"""The pictures of a simulation and of a log."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from soltracker.commands.log_summary import Summary
from soltracker.errors import UserError
from soltracker.sim.days import Day
from soltracker.sim.reference import Floats

BLUE, ORANGE, _GREY = "#1f6fb2", "#e08a1e", "#8a8a8a"
_KINDS = set(FigureCanvasBase.get_supported_filetypes()) - {"pgf"}  # which needs TeX


def check_path(path: Path) -> None:
    """Refuse a name that no picture can be saved under."""
    if path.suffix.lower().lstrip(".") not in ("", *_KINDS):
        raise UserError(f"cannot draw {path}: end its name in .png, .svg, .pdf or .jpg")
    if not path.parent.is_dir():
        raise UserError(f"there is no folder {path.parent}")


def beside(source: Path, named: Path | None) -> Path:
    """Where the picture of a file goes, unless another place is `named`."""
    path = named or source.with_suffix(".png")
    check_path(path)
    if path.resolve() == source.resolve():
        raise UserError(f"the picture would replace {path}: name another with --png")
    return path


def literal(text: str) -> str:
    """Or Matplotlib would read it as a formula."""
    return text.replace("$", r"\$")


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
        sky.plot(np.unwrap(np.radians(azimuth_deg[::60])), 90 - altitude_deg[::60], color=ORANGE, linewidth=2)
        errors.plot(
            *_worst_of_minute(day),
            ".-",
            color=BLUE,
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


def log(path: Path, title: str, summary: Summary) -> None:
    """Error over time, its scatter, the states, and the sunlight captured against the acceptance angle."""
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    figure.suptitle(literal(title))
    (errors, scatter), (states, captured) = figure.subplots(2, 2, width_ratios=(2.2, 1))
    time_s, right_deg, up_deg, error_deg = summary.points.rows.T
    errors.plot(_dates(time_s), np.maximum(error_deg, 1e-4), ".", color=BLUE, markersize=1.5)
    errors.set(ylabel="degrees", title="Pointing error")
    scatter.plot(right_deg, up_deg, ".", color=BLUE, markersize=1.5, alpha=0.4)
    scatter.set(xlabel="right, degrees", ylabel="up, degrees", aspect="equal", title="Scatter about the mark")
    median_deg, p95_deg = summary.median_deg, summary.p95_deg
    if median_deg and p95_deg:
        errors.set_yscale("log")
        errors.axhline(p95_deg, color=ORANGE, label=f"95th percentile {p95_deg:.4f}°")
        errors.axhline(median_deg, color="black", linewidth=1, label=f"median {median_deg:.4f}°")
        errors.legend(loc="upper right", fontsize="small")
        scatter.add_patch(Circle((0, 0), p95_deg, fill=False, color=ORANGE, zorder=3))
        scatter.set(xlim=(-2.5 * p95_deg, 2.5 * p95_deg), ylim=(-2.5 * p95_deg, 2.5 * p95_deg))
        scatter.locator_params(nbins=4)
    names = [literal(name) for name in summary.states]
    for i, times in enumerate(summary.states.values()):
        states.plot(_dates(times.rows[:, 0]), np.full(len(times.rows), i), "|", color=BLUE, markersize=12)
    states.set(yticks=range(len(names)), yticklabels=names, ylim=(-0.6, len(names) - 0.4), title="State")
    states.sharex(errors)
    _time_axis(errors)
    _time_axis(states)
    captured.set(xlabel="acceptance half-angle, degrees", ylabel="%", title="Direct sunlight captured")
    if summary.captured is not None:
        captured.semilogx(summary.angles_deg, 100 * summary.shares, color=BLUE)
        acceptance_deg, share = summary.acceptance_deg, 100 * summary.captured
        captured.plot(
            acceptance_deg, share, "o", color=ORANGE, label=f"{share:.2f} % within {acceptance_deg:g}°"
        )
        captured.legend(loc="lower right", fontsize="small")
        captured.grid(alpha=0.25)
    figure.savefig(path, dpi=110)
