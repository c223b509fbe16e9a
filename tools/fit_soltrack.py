"""Fits the tables of model="precise" and writes them into firmware/soltrack.py.

    python tools/fit_soltrack.py

The periodic terms are fitted to what ERFA has and the paper's equations lack, strongest frequency first.
The refraction formula is fitted to the ray-traced table. Needs the `test` extra, for SciPy.
"""

import re
import struct
import warnings

import erfa
import numpy as np
from scipy.optimize import least_squares, minimize_scalar

from soltracker.paths import FIRMWARE_DIR
from soltracker.sim.reference import DELTA_T_S, REFRACTION_TABLE, Floats

# In the order in which the firmware reads them. Each term costs 8 bytes, and time once an hour.
TERM_COUNTS = {"longitude": 44, "nutation": 3, "obliquity": 3, "latitude": 3, "distance": 6}
FIRST_YEAR, LAST_YEAR = 1995, 2125
STEP_HOURS = 49
UNIT = 1e-8  # rad or AU
SINE_PEAK = 127
BLOCK_HOURS, MIDDLE_BLOCK, TURN = 4096, 128, 65536
J2000_JD = 2451545.0


def shortfalls(hours: Floats) -> dict[str, Floats]:
    """ERFA less the paper, in the middle of each hour after 2000-01-01 12:00."""
    ut = (hours + 0.5) / 24
    tt = ut + DELTA_T_S / 86400
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # epv00 warns after 2100; it degrades slowly
        helio, bary = erfa.epv00(J2000_JD, tt)
    true_distance, ray = erfa.pn(-helio["p"])
    velocity = bary["v"] / erfa.DC
    ray = erfa.ab(ray, velocity, true_distance, np.sqrt(1 - (velocity**2).sum(-1)))
    _, nodding, mean_obliquity, *_, to_date = erfa.pn00b(J2000_JD, tt)
    true_obliquity = mean_obliquity + nodding
    true_longitude, true_latitude = erfa.c2s(erfa.rxp(erfa.rx(true_obliquity, to_date), ray))

    t = tt / 36525
    anomaly = 6.240060141 + 628.301955152 * t - 2.682571e-6 * t**2
    centre = (3.34161088e-2 - 8.40725e-5 * t - 2.443e-7 * t**2) * np.sin(anomaly)
    centre += (3.489437e-4 - 1.76278e-6 * t) * np.sin(2 * anomaly)
    e = 0.016708634 - 4.2037e-5 * t - 1.267e-7 * t**2
    distance = 1.0000010178 * (1 - e**2) / (1 + e * np.cos(anomaly + centre))
    node = 2.1824390725 - 33.7570464271 * t + 3.622256e-5 * t**2
    longitude = 4.895063168 + 628.331966786 * t + 5.291838e-6 * t**2 + centre - 9.93087e-5 / distance
    obliquity = 0.409092804222 - 2.26965525e-4 * t - 2.86e-9 * t**2 + 4.4615e-5 * np.cos(node)
    mean_sidereal = 4.89496121 + 6.300388098985 * ut + 6.77e-6 * t**2
    # Taken from sidereal time, so that it also absorbs the drift of the paper's older precession.
    nutation = erfa.anpm(erfa.gst00b(J2000_JD, ut) - mean_sidereal) / np.cos(true_obliquity)
    return {
        "longitude": erfa.anpm(true_longitude - longitude - nutation),
        "nutation": nutation + 8.338601e-5 * np.sin(node),
        "obliquity": true_obliquity - obliquity,
        "latitude": true_latitude,
        "distance": true_distance - distance,
    }


def strongest_frequency(hours: Floats, values: Floats) -> float:
    """In turns an hour, on the grid that the table can hold."""
    size = 1 << 18
    grid = np.fft.rfftfreq(size, STEP_HOURS)
    spectrum = np.abs(np.fft.rfft(values, size))
    spectrum[grid < 0.7 / np.ptp(hours)] = 0  # slower terms would only fight the drift
    peak = grid[spectrum.argmax()]

    def weakness(offset: float) -> float:
        return -abs(values @ np.exp(2j * np.pi * (peak + offset * grid[1]) * hours))

    best = peak + minimize_scalar(weakness, bounds=(-1, 1), method="bounded").x * grid[1]
    return round(best * BLOCK_HOURS * TURN) / (BLOCK_HOURS * TURN)


def fit_series(hours: Floats, values: Floats, count: int) -> tuple[bytes, float]:
    """One packed series, laid out as `_corrected` in the firmware describes, and its rms residual."""
    hours = hours - MIDDLE_BLOCK * BLOCK_HOURS
    columns = [np.ones_like(hours), hours // BLOCK_HOURS]
    frequencies: list[float] = []
    while True:
        design = np.array(columns)
        weights = np.linalg.solve(design @ design.T, design @ values)
        residual = values - weights @ design
        if len(frequencies) == count:
            break
        frequencies.append(strongest_frequency(hours, residual))
        columns += [wave(2 * np.pi * frequencies[-1] * hours) for wave in (np.sin, np.cos)]

    weights = weights / UNIT
    packed = struct.pack("<3h", count, round(weights[0]), round(weights[1] * SINE_PEAK))
    for frequency, wave in zip(frequencies, weights[2::2] + 1j * weights[3::2]):
        phase = round(np.angle(wave) / (2 * np.pi) * TURN) % TURN
        per_block = round(frequency * BLOCK_HOURS * TURN) % TURN
        packed += struct.pack("<h2Hh", round(abs(wave)), phase, per_block, round(frequency * TURN * 64))
    return packed, float(residual.std())


def fit_refraction() -> tuple[Floats, float]:
    """The coefficients of the firmware's continued fraction, and its worst error in degrees."""
    lines = [line.split(",") for line in REFRACTION_TABLE.read_text().splitlines() if line[0].isdigit()]
    pressure_kpa, temperature_c, altitude_deg, table_deg = np.array(lines, float).T
    warmth = (temperature_c + 273.15) / 283
    density = pressure_kpa / 101 / warmth
    up, level = np.sin(np.radians(altitude_deg)), np.cos(np.radians(altitude_deg))

    def errors_deg(k: Floats) -> Floats:
        # The air's height goes with its warmth, and the ray's own bending with its density.
        b, c = k[1] * warmth + k[2] * density, k[3] * warmth + k[4] * density
        return k[0] * density * level / (up + b / (up + c / (up + k[5] * warmth + k[6]))) - table_deg

    start = (0.016, 0.0012, 0.0002, 0.004, 0.001, 0.05, 0.05)
    best = least_squares(lambda k: errors_deg(k) * (1 + altitude_deg.clip(0, 15)), start, x_scale=start).x
    return best, float(abs(errors_deg(best)).max())


def literal(name: str, data: bytes) -> str:
    """Source for a bytes constant."""
    rows = ("".join(f"\\x{byte:02x}" for byte in data[i : i + 24]) for i in range(0, len(data), 24))
    return f"{name} = (\n" + "".join(f'    b"{row}"\n' for row in rows) + ")\n"


def main() -> None:
    hours = np.arange((FIRST_YEAR - 2000) * 8766, (LAST_YEAR - 2000) * 8766, STEP_HOURS, dtype=float)
    terms = b""
    for name, values in shortfalls(hours).items():
        packed, rms = fit_series(hours, values, TERM_COUNTS[name])
        terms += packed
        print(f"{name}: {TERM_COUNTS[name]} terms take the rms from {values.std():.2e} to {rms:.2e}")
    refraction, worst_deg = fit_refraction()
    print(f"refraction: within {worst_deg:.5f} deg of the table")
    # Each entry stands for the middle of its step, because the firmware rounds phases down.
    sine = bytes(round(128 + SINE_PEAK * np.sin((step + 0.5) * np.pi / 128)) for step in range(256))

    tables = "_REFRACTION = (" + ", ".join(f"{k:.5g}" for k in refraction) + ")\n"
    tables += literal("_TERMS", terms) + literal("_SINE", sine)
    path = FIRMWARE_DIR / "soltrack.py"
    between_marks = re.compile(r"(# BEGIN FITTED.*?\n).*(# END FITTED)", re.DOTALL)
    path.write_text(between_marks.sub(lambda found: found[1] + tables + found[2], path.read_text()))


if __name__ == "__main__":
    main()
