"""One scan of a cell that has a sun sensor beside it, and what is made of it."""

from feedback.cell.scan import NoPeak, Scan, Spoiled
from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from feedback.cell.cell_loop import Procedure
    from feedback.cell.trim_keeper import TrimKeeper
    from feedback.parts import Parts

unload(__name__)

_SHADED_SCANS = 12  # after so many in a row, a low output is taken to be a new load or a new cell
_SMALL_DEG = 0.06  # a move that the mount's model can learn as it goes
_SAME_DEG = 0.01
_CALM_S = 600  # between two scans, which shows that the trim is not drifting


def _move_mount(parts: "Parts", move_deg: complex) -> None:
    """Follow a change of the trim, so that the closed loop does not take it for a knock."""
    offset_filter = parts.filter
    if abs(offset_filter.shift_deg - move_deg) < abs(move_deg) / 2:  # it had followed the sensor's own jump
        move_deg -= offset_filter.shift_deg
        offset_filter.jump(-offset_filter.shift_deg)
    if abs(move_deg) < _SMALL_DEG:
        offset_filter.move(-move_deg)
    else:
        parts.aim.realign(move_deg, parts.view.goal_deg)


def _learn(keeper: "TrimKeeper", scan: Scan) -> float:
    """Returns how far the trim was off."""
    parts, model, count = keeper.parts, keeper.parts.sensor_model, len(scan.samples)
    model.orient(keeper.mount.payload(keeper.goal_deg))
    # How far off the sensor has the mount, when the cell has it in the middle.
    errors_deg = [
        model.error_deg(sample.reading.real, sample.reading.imag) + scan.middle_deg - sample.place_deg
        for sample in scan.samples
    ]
    error_deg = sum(errors_deg) / count
    scatter_deg = max([abs(each - error_deg) for each in errors_deg] + [parts.gate.noise_deg])
    sigma_deg = abs(complex(scan.sigma_deg, scatter_deg * parts.aim.magnification / count))
    change_deg = error_deg * keeper.filter.take(
        model.reading_for(error_deg), sigma_deg, keeper.cosine, model.per_deg()
    )
    keeper.apply_trim()
    # A mount that is off for some other reason is left to the closed loop, which will find the cause.
    move_deg = scan.middle_deg - error_deg + change_deg
    _move_mount(parts, move_deg if abs(move_deg) < abs(change_deg) + _SAME_DEG else change_deg)
    if abs(change_deg) > abs(parts.gate.outlier_deg) / 2:
        parts.gate.drop_outlier()
    return abs(error_deg)


def run(keeper: "TrimKeeper") -> "Procedure":
    """A scan that is not sound changes nothing."""
    scan, pacer, window = Scan(keeper, 0j), keeper.pacer, keeper.window
    try:
        yield from scan.run()
    except NoPeak:
        pacer.count_failure()
        return
    except Spoiled:
        return
    output = scan.samples[-1].output
    if not window.accepts(output):
        if pacer.failures < _SHADED_SCANS:
            pacer.count_failure()
            return
        window.forget()
    if _learn(keeper, scan) < _SMALL_DEG / 2 and pacer.since_s > _CALM_S:
        window.take(output, keeper.filter.offset(), keeper.parts.sensor_model.per_deg(), pacer.since_s)
    keeper.take_widths(scan.widths)
    pacer.count_success()
