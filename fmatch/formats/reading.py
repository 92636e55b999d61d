"""What the readers of one build share: options, languages, ids, and a report for the user."""

import logging
from dataclasses import dataclass, field
from typing import Any

from fmatch.dates import read_date
from fmatch.formats.details import NO_DETAILS, Details
from fmatch.formats.entries import Record, Skipped, Tally
from fmatch.formats.options import ReadOptions

log = logging.getLogger("fmatch")


@dataclass
class Reading(Tally):
    options: ReadOptions = field(default_factory=ReadOptions)
    markup: bool = False
    wants_sources: bool = False  # a document to analyse, whose untranslated segments count too
    languages: tuple[str | None, str | None] = (None, None)
    files: list[str] = field(default_factory=list)  # a line about each
    doubts: dict[str, list[Any]] = field(default_factory=dict)  # per cause, a count and the first case

    def __post_init__(self) -> None:
        source, target = self.languages
        self.languages = self.options.source_lang or source, self.options.target_lang or target

    def record(
        self, source: str | None, target: str | None, note: str = "", details: Details = NO_DETAILS
    ) -> Record | Skipped:
        """For formats that hold pairs, where a missing side means an unfinished unit."""
        if not source or source.isspace():
            return Skipped("with no source")
        if not self.wants_sources and (not target or target.isspace()):
            return Skipped("with no target")
        return Record(source, target, note, details)

    def doubt(self, cause: str, case: str) -> None:
        """For what is read all the same. It takes one warning, with the first case, however often it happens."""
        self.doubts.setdefault(cause, [0, case])[0] += 1

    def date(self, text: str | None, place: str) -> int | None:
        """`place` names the file, and the line or unit."""
        date = read_date(text) if text else None
        if date is None and text and text.strip():
            self.doubt("a date that is not in the order 2024-03-01 was left out", f"{place}: {text!r:.40}")
        return date

    def settle(self, source: str | None, target: str | None, name: str) -> None:
        """The first file that names a language decides the index's."""
        for known, new in zip(self.languages, (source, target), strict=True):
            if known and new and known[:2].lower() != new[:2].lower():
                log.warning(f"{name} has {new} where the other entries have {known}")
        self.languages = self.languages[0] or source, self.languages[1] or target

    def report(self) -> None:
        for line in self.files:
            log.info(line)
        self.warn()

    def warn(self) -> None:
        super().warn()
        for cause, (count, case) in self.doubts.items():
            log.warning(f"{cause} ({case}{f', and {count - 1:,} more' if count > 1 else ''})")
