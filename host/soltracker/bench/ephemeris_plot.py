"""The paper's plot of error against altitude."""

from pathlib import Path

from matplotlib.figure import Figure

from soltracker.sim.reference import Floats

_POINTS = 10_000
_COLOURS = "#999999", "#e69f00", "#d55e00", "#56b4e9", "#004d40"


def save(path: Path, altitude_deg: Floats, errors_deg: dict[str, Floats]) -> None:
    """One cloud of points for each algorithm, the last on top."""
    figure = Figure(figsize=(9, 5.5), layout="constrained")
    axes = figure.subplots()
    shown = altitude_deg[:_POINTS]
    for (name, errors), colour in zip(errors_deg.items(), _COLOURS):
        label = f"{name}: mean {errors.mean():.2g}°"
        axes.scatter(shown, errors[:_POINTS], s=2, color=colour, linewidths=0, label=label)
    axes.set(yscale="log", xlim=(0, 62), ylim=(5e-6, 1))
    axes.set(
        xlabel="Airless altitude of the Sun (°)", ylabel="Error against ERFA and ray-traced refraction (°)"
    )
    axes.set_title(
        f"Arnhem, 2017-2116: {len(shown):,} of {len(altitude_deg):,} random instants with the Sun up"
    )
    axes.grid(alpha=0.3)
    axes.legend(markerscale=5, loc="upper right")
    figure.savefig(path, dpi=100)
