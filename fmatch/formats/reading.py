"""What the readers of one build share: options, languages, ids, and a report for the user."""

import logging
from dataclasses import dataclass, field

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

    def __post_init__(self) -> None:
        source, target = self.languages
        self.languages = self.options.source_lang or source, self.options.target_lang or target

    def record(self, source: str | None, target: str | None, note: str = "") -> Record | Skipped:
        """For formats that hold pairs, where a missing side means an unfinished unit."""
        if not source or source.isspace():
            return Skipped("with no source")
        if not self.wants_sources and (not target or target.isspace()):
            return Skipped("with no target")
        return Record(source, target, note)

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
