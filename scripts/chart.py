#!/usr/bin/env python3
"""Draws docs/speed.svg and docs/thresholds.svg from the tables in docs/performance.md."""

from html import escape
from math import log10
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent / "docs"
WIDTH, ROW_HEIGHT, LINE_HEIGHT, LONGEST_BAR = 760, 62, 15, 560
PEER_COLOUR, OWN_COLOUR = "#a3a9b3", "#2059c4"
LEFT, BOTTOM, PLOT_WIDTH, DECADE_HEIGHT = 70, 350, 550, 80  # of the plot, whose times run from 1 µs to 10 ms
LINES = {"law, peer": 1, "law, fmatch": 2, "speeches, peer": 4, "speeches, fmatch": 5}  # and their columns


def rows_under(heading: str, unit: str) -> list[list[str]]:
    section = (DOCS / "performance.md").read_text(encoding="utf-8").partition(f"## {heading}")[2].partition("\n## ")[0]
    rows = [[cell.strip() for cell in line.strip("|").split("|")] for line in section.splitlines()]
    return [row for row in rows if len(row) > 1 and row[1].endswith(f" {unit}")]


def save(name: str, height: int, shapes: list[str]) -> None:
    frame = f'width="{WIDTH}" height="{height}" font-family="sans-serif" font-size="13"'
    lines = [f'<svg xmlns="http://www.w3.org/2000/svg" {frame}>', '<rect width="100%" height="100%" fill="#fff"/>']
    (DOCS / name).write_text("\n".join([*lines, *shapes, "</svg>\n"]), encoding="utf-8")


def draw_bars() -> None:
    rows = rows_under("Matching", "s")
    scale = LONGEST_BAR / max(float(row[1][:-2]) for row in rows)
    shapes = []
    for place, (job, peer, own, ratio) in enumerate(rows):
        top = 12 + ROW_HEIGHT * place
        shapes.append(f'<text x="12" y="{top + 12}" font-weight="bold">{escape(job.replace("`", ""))}</text>')
        bars = [(peer, PEER_COLOUR, f"FuzzyMatch-cli {peer}"), (own, OWN_COLOUR, f"fmatch {own}, {ratio} as fast")]
        for line, (time, colour, label) in enumerate(bars):
            width, y = scale * float(time[:-2]), top + 18 + 17 * line
            shapes.append(f'<rect x="12" y="{y}" width="{width:.1f}" height="14" fill="{colour}"/>')
            shapes.append(f'<text x="{18 + width:.1f}" y="{y + 12}">{label}</text>')
    save("speed.svg", ROW_HEIGHT * len(rows) + 16, shapes)


def draw_thresholds() -> None:
    rows = rows_under("Thresholds", "µs")
    xs = [round(LEFT + PLOT_WIDTH * float(row[0]) / float(rows[-1][0])) for row in rows]
    shapes = [f'<text x="{LEFT}" y="18" font-weight="bold">Time for a query, against the threshold</text>']
    for decade, label in enumerate(["1 µs", "10 µs", "100 µs", "1 ms", "10 ms"]):
        y = BOTTOM - DECADE_HEIGHT * decade
        shapes.append(f'<path d="M{LEFT} {y}h{PLOT_WIDTH}" stroke="#e3e5e9"/>')
        shapes.append(f'<text x="{LEFT - 8}" y="{y + 4}" text-anchor="end">{label}</text>')
    for x, row in zip(xs, rows, strict=True):
        shapes.append(f'<text x="{x}" y="{BOTTOM + 22}" text-anchor="middle">{row[0]}</text>')
    ends = []
    for label, column in LINES.items():
        ys = [round(BOTTOM - DECADE_HEIGHT * log10(float(row[column][:-3].replace(",", "")))) for row in rows]
        points = " ".join(f"{x},{y}" for x, y in zip(xs, ys, strict=True))
        colour, dashes = PEER_COLOUR if "peer" in label else OWN_COLOUR, "none" if "law" in label else "6 4"
        stroke = f'stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"'
        shapes.append(f'<polyline points="{points}" fill="none" {stroke}/>')
        ends.append((ys[-1], label))
    y = 0
    for end, label in sorted(ends):
        y = max(end + 4, y + LINE_HEIGHT)  # lines may end close together
        shapes.append(f'<text x="{xs[-1] + 8}" y="{y}">{label}</text>')
    save("thresholds.svg", BOTTOM + 36, shapes)


if __name__ == "__main__":
    draw_bars()
    draw_thresholds()
