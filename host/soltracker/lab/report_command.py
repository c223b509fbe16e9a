"""`soltracker report`: the accuracy of a log, as a page or as JSON."""

import json
from argparse import Namespace

from soltracker.errors import UserError
from soltracker.lab import accuracy, samples

_WITNESSES = {
    "tracker": "by the tracker's own sensor, which is no independent witness",
    "simulator": "in the simulator",
    "instrument": "by the joined instrument",
}


def _describe(figures: accuracy.Data) -> str:
    errors = figures["errors"]["all"]
    if errors["p95_deg"] is None:
        return "No sunshine in the log has a known error."
    line = "Error in {hours:.1f} h of sunshine: median {median_deg:.4f}, 95 % {p95_deg:.4f} deg, ".format(
        **errors
    )
    caution = "" if figures["is_enough"] else "\nThat is not enough data: the page says what is missing."
    return f"{line}{_WITNESSES[figures['error_from']]}.{caution}"


def run(options: Namespace) -> None:
    """With --json, only JSON is printed, and a page is written only if --html names one."""
    html = options.html or (None if options.json else options.file.with_suffix(".html"))
    if html and html.resolve() in [path.resolve() for path in (options.file, *options.join)]:
        raise UserError(f"the page would replace {html}: name another with --html")
    if html and not html.parent.is_dir():
        raise UserError(f"there is no folder {html.parent}")
    found = samples.load(options.file, options.join)
    figures = accuracy.figures(found, options.acceptance)
    if html:
        from soltracker.lab import report_page  # matplotlib takes a second to import

        text = report_page.page(options.file.name, [path.name for path in options.join], found, figures)
        html.write_text(text, encoding="utf-8", errors="replace")
    print(json.dumps(figures) if options.json else f"{_describe(figures)}\nPage: {html}")
