"""An evaluation as text, JSON and a page that stands alone."""

import json
from collections.abc import Iterator
from typing import Any

from fmatch.text.page import page
from fmatch.workflows.analyze.reports import STYLE

Report = dict[str, Any]
HEADINGS = {
    "lines": "lines",
    "edit_rate": "edit rate",
    "repaired_edit_rate": "repaired",
    "chrf": "chrF",
    "repaired_chrf": "repaired",
    "coverage": "coverage",
    "in_memory": "in memory",
}
BARS = {"chrf": ("chrF", "#2f6fb0"), "coverage": ("coverage", "#58b368")}
ROW_HEIGHT, LONGEST_BAR = 46, 400


def table(report: Report) -> list[list[str]]:
    def cell(value: float | None) -> str:
        return "-" if value is None else f"{value:,}" if isinstance(value, int) else f"{value:.1f}"

    rows = {band: own for band, own in report["bands"].items() if own["lines"]} | {"total": report["total"]}
    keys = [key for key in HEADINGS if key in report["total"]]
    body = [[band, *(cell(own[key]) for key in keys)] for band, own in rows.items()]
    return [["band", *(HEADINGS[key] for key in keys)], *body]


def as_text(report: Report) -> str:
    return "".join(f"{row[0]:<9}" + "".join(f"{cell:>11}" for cell in row[1:]) + "\n" for row in table(report))


def as_json(report: Report) -> str:
    return json.dumps(report, indent=2) + "\n"


def as_html(report: Report) -> str:
    total, (headings, *rows) = report["total"], table(report)
    body = [
        "<h1>Evaluation</h1>",
        f"<p>Over {total['lines']:,} lines, the best matches have a chrF of <b>{total['chrf']:.1f}</b>. "
        f"The memory holds the very reference of {total['in_memory']:,}.</p>",
        *chart(report),
        '<div class="scrolls"><table><thead><tr>' + "".join(f"<th>{heading}" for heading in headings) + "<tbody>",
        *(
            f"{'<tfoot>' * (row is rows[-1])}<tr><th>{row[0]}{''.join(f'<td>{cell}' for cell in row[1:])}"
            for row in rows
        ),
        "</table></div>",
        "<p>The edit rate is the edits that turn the best target into the reference, for each 100 of its tokens. "
        "Coverage is the percentage of its words and word pairs that any of the targets holds.</p>",
    ]
    return page("Evaluation", STYLE, body)


def chart(report: Report) -> Iterator[str]:
    bands = {band: own for band, own in report["bands"].items() if own["lines"]}
    yield f'<svg viewBox="0 0 620 {ROW_HEIGHT * len(bands)}" role="img" aria-label="chrF and coverage in each band">'
    for place, (band, own) in enumerate(bands.items()):
        yield f'<text x="72" y="{ROW_HEIGHT * place + 22}" text-anchor="end">{band}</text>'
        for line, (key, (label, colour)) in enumerate(BARS.items()):
            top, width = ROW_HEIGHT * place + 18 * line, LONGEST_BAR * (own[key] or 0) / 100
            yield (
                f'<rect x="80" y="{top}" width="{width:.1f}" height="16" rx="2" fill="{colour}"/>'
                f'<text x="{86 + width:.1f}" y="{top + 13}">{label} {own[key] or 0:.1f}</text>'
            )
    yield "</svg>"


FORMATS = {"text": as_text, "json": as_json, "html": as_html}
