"""`soltracker scan`: makes a scan or reads one, and says what it shows."""

import dataclasses
import json
import math
import sys
from argparse import Namespace

from soltracker.board.link import connect
from soltracker.commands import plots
from soltracker.errors import UserError
from soltracker.lab import acceptance, scan_file, scan_plot
from soltracker.lab.acceptance import Point
from soltracker.lab.scan import Plan, Scanner
from soltracker.settings import typed


def _ask(right_deg: float, up_deg: float) -> float:
    """A person, or a program on standard input, reads the instrument."""
    while True:
        print(f"At {right_deg:.4f} {up_deg:.4f}. Reading?", file=sys.stderr, flush=True)
        if not (line := sys.stdin.readline()):
            raise UserError("the readings ended before the scan did")
        try:
            return typed.number(line)
        except ValueError as error:
            print(f"The reading {error}.", file=sys.stderr)


def _scan(options: Namespace) -> list[Point]:
    if not options.span:
        raise UserError(
            "give --span DEG, about twice the acceptance angle. The focus will go that far beside the cell"
        )
    scan_file.refuse_to_replace(options.file)
    instrument = _ask if options.ask else (lambda _right, _up: math.nan) if options.no_meter else None
    plan = Plan(options.span, options.points, options.cross, options.dwell)
    with connect(options.port) as link, scan_file.writing(options.file) as keep:
        scanner = Scanner(link, plan, instrument, keep)
        scanner.run()
    return scanner.points


def run(options: Namespace) -> None:
    """The picture is drawn even if the points show no acceptance, since it shows why."""
    png = plots.beside(options.file, options.png)
    points = scan_file.read(options.file) if options.read else _scan(options)
    if options.no_meter:
        print(
            f"Wrote {options.file}. Put your instrument's reading for each time in the column `output`, "
            "and run this again with --read."
        )
        return
    acceptance.shares(points)  # with no output at all, there is nothing to draw
    try:
        found = acceptance.measure(points)
    except UserError:
        scan_plot.draw(png, options.file.name, points, None)
        raise
    scan_plot.draw(png, options.file.name, points, found)
    print(
        json.dumps(dataclasses.asdict(found))
        if options.json
        else f"{acceptance.describe(found)}\nPicture: {png}"
    )
