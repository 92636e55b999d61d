"""What runs in a sidecar. Each opens its index by itself, and is first given a way to report."""

import time
from collections import Counter
from collections.abc import Callable
from typing import Any

from fmatch.formats.entries import Languages
from fmatch.formats.options import AddOptions, ReadOptions
from fmatch.formats.readers.registry import FORMATS
from fmatch.index.any_index import open_any
from fmatch.memory import Memory
from fmatch.server.work.browsing import Filter, records
from fmatch.server.work.warnings import overheard

Report = Callable[[object], None]
CHUNK = 1 << 16
SECONDS_BETWEEN_REPORTS = 0.1


class Progress:
    def __init__(self, report: Report, total: int | None = None) -> None:
        self._report, self._total, self._done, self._next = report, total, Counter[str](), 0.0

    def __call__(self, stage: str, count: int) -> None:
        self._done[stage] += count
        if time.monotonic() > self._next:
            self._next = time.monotonic() + SECONDS_BETWEEN_REPORTS
            total = self._total or (None if stage == "reading" else self._done["reading"])
            self._report({"stage": stage, "done": self._done[stage], "total": total and max(total, self._done[stage])})


def import_file(report: Report, index_path: str, path: str, how: ReadOptions, keeping: AddOptions) -> dict[str, Any]:
    from fmatch.index.writing.splicing import splice

    with overheard() as warnings:
        done = splice(open_any(index_path), path, how, keeping, Progress(report))
        done.reading.skipped.clear()  # they are listed apart, by their places in the file
        done.reading.warn()
    folder = path[: path.rindex("/") + 1]
    return {
        "added": len(done.ids),
        "passed_over": done.passed_over,
        "replaced": done.replaced,
        "skipped": [{"cause": cause, "count": one.count, "records": one.first} for cause, one in done.skipped.items()],
        "read": [line.replace(folder, "") for line in done.reading.files + done.reading.layouts],
        "warnings": [line.replace(folder, "") for line in warnings],
    }


def add_many(report: Report, add: Callable[..., Any], *arguments: Any) -> Any:
    return add(*arguments, is_long=True)


def export(report: Report, index_path: str, chosen: Filter, format: str, languages: Languages) -> bytes:
    chunk = bytearray()
    with overheard():
        for piece in FORMATS[format].load().write(records(open_any(index_path), chosen), languages):
            chunk += piece.encode(errors="replace")
            if len(chunk) >= CHUNK:
                report(bytes(chunk))
                chunk.clear()
    return bytes(chunk)


def suspects(report: Report, index_path: str, languages: Languages, limit: int) -> dict[str, Any]:
    from fmatch.workflows.clean.cleaning import clean

    memory, counts, listed = Memory.open(index_path), Counter[str](), []
    progress = Progress(report, len(memory))
    with overheard() as warnings:
        found = clean(
            memory, source_lang=languages[0], target_lang=languages[1], progress=lambda done: progress("checking", done)
        )
    for suspect in found.suspects:
        counts[suspect.kind] += 1
        if counts[suspect.kind] <= limit:
            listed.append(suspect._asdict())
    return {"counts": counts, "suspects": listed, "warnings": warnings}
