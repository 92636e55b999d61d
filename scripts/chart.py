#!/usr/bin/env python3
"""Draws docs/speed.svg from the table under "Matching" in docs/performance.md."""

from html import escape
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent / "docs"
ROW_HEIGHT, LONGEST_BAR = 62, 560


def timed_rows() -> list[list[str]]:
    section = (DOCS / "performance.md").read_text(encoding="utf-8").partition("## Matching")[2].partition("\n## ")[0]
    rows = [[cell.strip() for cell in line.strip("|").split("|")] for line in section.splitlines()]
    return [row for row in rows if len(row) == 4 and row[1].endswith(" s")]


def main() -> None:
    rows = timed_rows()
    scale = LONGEST_BAR / max(float(row[1][:-2]) for row in rows)
    shapes = []
    for place, (job, peer, own, ratio) in enumerate(rows):
        top = 12 + ROW_HEIGHT * place
        shapes.append(f'<text x="12" y="{top + 12}" font-weight="bold">{escape(job.replace("`", ""))}</text>')
        bars = [(peer, "#a3a9b3", f"FuzzyMatch-cli {peer}"), (own, "#2059c4", f"fmatch {own}, {ratio} as fast")]
        for line, (time, colour, label) in enumerate(bars):
            width, y = scale * float(time[:-2]), top + 18 + 17 * line
            shapes.append(f'<rect x="12" y="{y}" width="{width:.1f}" height="14" fill="{colour}"/>')
            shapes.append(f'<text x="{18 + width:.1f}" y="{y + 12}">{label}</text>')
    frame = f'width="760" height="{ROW_HEIGHT * len(rows) + 16}" font-family="sans-serif" font-size="13"'
    lines = [f'<svg xmlns="http://www.w3.org/2000/svg" {frame}>', '<rect width="100%" height="100%" fill="#fff"/>']
    (DOCS / "speed.svg").write_text("\n".join([*lines, *shapes, "</svg>\n"]), encoding="utf-8")


if __name__ == "__main__":
    main()
