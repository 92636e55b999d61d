"""The leverage report as text, CSV and a page that stands alone."""

import csv
import io
import json
from collections.abc import Iterator
from html import escape
from typing import Any, NamedTuple

from fmatch.formats.codes import legible
from fmatch.formats.incidents import counted
from fmatch.text.highlight import HARMLESS
from fmatch.text.page import page
from fmatch.workflows.analyze.leverage import IN_CONTEXT, LOCKED, Counts
from fmatch.workflows.bands import BANDS

Report = dict[str, Any]
COLOURS = dict(zip(BANDS, ["#1a7f5a", "#2f6fb0", "#58b368", "#a9c94a", "#e8c547", "#ec9a46", "#a3a9b3"], strict=True))
HEADINGS = ("band", "segments", "words", "characters", "% of words", "weight", "weighted words")
STYLE = """
body { max-width: 56rem; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { padding: .35rem .6rem; text-align: right; border-bottom: 1px solid var(--line); }
th:first-child, .text { text-align: start; }
tbody th, td:not(.text) { white-space: nowrap; }
tfoot { font-weight: 600; }
.scrolls { overflow-x: auto; }
.swatch { display: inline-block; width: .8em; height: .8em; margin-right: .5em; border-radius: 2px; }
svg { width: 100%; max-width: 44rem; display: block; margin: 1rem 0; fill: currentColor; font-size: 13px; }
"""


class Line(NamedTuple):
    band: str
    segments: int
    words: int
    characters: int
    share: float
    weight: float | None
    weighted: float

    def for_people(self) -> list[str]:
        weight = "" if self.weight is None else f"{self.weight:g}"
        return [self.band, *(f"{count:,}" for count in self[1:4]), f"{self.share:.1f}", weight, f"{self.weighted:,.1f}"]


def lines_of(counts: Counts, weights: dict[str, float]) -> list[Line]:
    """One per band, and their total."""
    sums = [sum(band[unit] for band in counts.values()) for unit in ("segments", "words", "characters")]
    lines = []
    for band, (segments, words, characters) in ((band, counts[band].values()) for band in BANDS):
        share = 100 * words / max(sums[1], 1)
        lines.append(Line(band, segments, words, characters, share, weights[band], words * weights[band]))
    weighted = sum(line.weighted for line in lines)
    return [*lines, Line("total", sums[0], sums[1], sums[2], 100 * bool(sums[1]), None, weighted)]


def tables(report: Report) -> list[tuple[str, list[Line]]]:
    """Each file's, and that of all files last."""
    named = [*report["files"].items(), ("all files", report["total"])]
    return [(name, lines_of(counts, report["weights"])) for name, counts in named]


def asides(report: Report, path: str | None = None) -> Iterator[tuple[str, dict[str, int], str]]:
    """What is counted beside the bands, if there is any: in one file, or in all."""
    for name, meaning in (
        (LOCKED, "Locked, and not counted above"),
        (IN_CONTEXT, "Of the band 100, in their own context"),
    ):
        sums = report[name]["files"].get(path, report[name])
        if sums["segments"]:
            yield name, sums, f"{meaning}: {counted(sums['segments'], 'segment')}, {counted(sums['words'], 'word')}."


def percent(score: float | None) -> str:
    return "" if score is None else f"{round(score * 10000) // 100}%"


def as_json(report: Report) -> str:
    return json.dumps(report, ensure_ascii=False, indent=2) + "\n"


def as_text(report: Report) -> str:
    blocks = []
    for name, lines in tables(report)[: 1 if len(report["files"]) == 1 else None]:
        rows = [list(HEADINGS), *(line.for_people() for line in lines)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = ("  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows)
        blocks.append([name, *table, *(text for _, _, text in asides(report, name))])
    if listed := report.get("segments"):
        blocks.append([f"{item['band']:<11} {percent(item['score']):>4}  {legible(item['source'])}" for item in listed])
    return "\n".join("".join(line.translate(HARMLESS) + "\n" for line in block) for block in blocks)


def as_cell(text: str) -> str:
    """The apostrophe keeps a spreadsheet from running a text as a formula."""
    return "'" + text if text.lstrip().startswith(tuple("=+-@＝＋－＠")) or text.startswith(("\t", "\r")) else text


def as_csv(report: Report) -> str:
    """One table: that of the segments if they are listed, else that of the bands."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    if "segments" in report:
        columns = ["file", "band", "score", "words", "characters", "source"]
        rows = [[*(item[column] for column in columns[:-1]), legible(item["source"])] for item in report["segments"]]
    else:
        columns = ["file", "band", "segments", "words", "characters", "weight", "weighted_words"]
        rows = [
            [name, *line[:4], line.weight, round(line.weighted, 2)] for name, lines in tables(report) for line in lines
        ]
        rows += [
            [name, aside, sums["segments"], sums["words"], sums["characters"], None, None]
            for name in [*report["files"], "all files"]
            for aside, sums, _ in asides(report, name)
        ]
    writer.writerows([as_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in [columns, *rows])
    return text.getvalue()


def as_html(report: Report) -> str:
    *files, (_, total) = tables(report)
    whole = total[-1]
    body = [
        "<h1>Leverage report</h1>",
        f"<p>{whole.words:,} words in {whole.segments:,} segments "
        f"count as <b>{whole.weighted:,.1f} weighted words</b>.</p>",
        *chart(total[:-1]),
    ]
    for name, lines in [("All files", total)] * (len(files) != 1) + files:
        body += [
            f"<h2>{escape(name)}</h2>",
            *html_table(lines),
            *(f"<p>{text}</p>" for _, _, text in asides(report, name)),
        ]
    if "segments" in report:
        body.append('<h2>Segments</h2><table><tr><th>band<th>score<th>words<th class="text">source')
        body += [
            f"<tr><th>{swatch(item['band'])}<td>{percent(item['score'])}<td>{item['words']:,}"
            f'<td class="text" dir="auto">{escape(legible(item["source"]))}'
            for item in report["segments"]
        ]
        body.append("</table>")
    return page("Leverage report", STYLE, body)


def chart(lines: list[Line]) -> Iterator[str]:
    yield f'<svg viewBox="0 0 640 {28 * len(lines)}" role="img" aria-label="Words in each band">'
    most = max(line.words for line in lines) or 1
    for place, line in enumerate(lines):
        top, width = 28 * place, 420 * line.words / most
        yield (
            f'<text x="82" y="{top + 16}" text-anchor="end">{line.band}</text>'
            f'<rect x="90" y="{top}" width="{width:.1f}" height="22" rx="3" fill="{COLOURS[line.band]}"/>'
            f'<text x="{96 + width:.1f}" y="{top + 16}">{line.words:,} ({line.share:.1f}%)</text>'
        )
    yield "</svg>"


def swatch(band: str) -> str:
    return f'<span class="swatch" style="background: {COLOURS[band]}"></span>{band}' if band in COLOURS else band


def html_table(lines: list[Line]) -> Iterator[str]:
    yield '<div class="scrolls"><table><thead><tr>' + "".join(f"<th>{heading}" for heading in HEADINGS) + "<tbody>"
    for line in lines:
        cells = "".join(f"<td>{cell}" for cell in line.for_people()[1:])
        yield f"{'<tfoot>' * (line is lines[-1])}<tr><th>{swatch(line.band)}{cells}"
    yield "</table></div>"


FORMATS = {"text": as_text, "json": as_json, "csv": as_csv, "html": as_html}
