"""What the readers of one build share: options, languages, ids, and a report for the user."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from fmatch.dates import read_date
from fmatch.errors import InputError
from fmatch.formats.codes import lacks_words_of, marked_up
from fmatch.formats.details import NO_DETAILS, Details
from fmatch.formats.entries import Languages, Record, Skipped, Tally
from fmatch.formats.languages.agreement import LANGUAGE_LABELS, Agreement, agreement, named, pair_agreement, subtags
from fmatch.formats.languages.tags import bcp47, from_and_to, normal
from fmatch.formats.options import ReadOptions

log = logging.getLogger("fmatch")


@dataclass
class Reading(Tally):
    options: ReadOptions = field(default_factory=ReadOptions)
    markup: bool = False
    wants_sources: bool = False  # a document to analyse, whose untranslated segments count too
    languages: Languages = (None, None)  # the index's
    index_name: str | None = None  # of the one that is added to
    is_one_file: bool = True  # then flags overrule what it says of itself; among several files they choose
    warned: set[str] = field(default_factory=set)
    files: list[str] = field(default_factory=list)  # a line about each
    formats: dict[str, str] = field(default_factory=dict)  # of the files that have been opened, by their paths
    layouts: list[str] = field(default_factory=list)  # a line about each table's header and columns
    before_reading: Callable[[list[str]], None] | None = None  # is given each file, or pair, and may refuse it
    doubts: dict[str, list[Any]] = field(default_factory=dict)  # per cause, a count and the first case

    def __post_init__(self) -> None:
        self.asked = self.options.source_lang, self.options.target_lang
        source, target = self.languages = named(self.languages[0]), named(self.languages[1])
        if pair_agreement(self.asked, self.languages) == Agreement.OTHER_LANGUAGE:
            raise InputError(
                f"the options ask for entries {from_and_to(self.asked)}, but {self._holder} is "
                f"{from_and_to(self.languages)}. Mend --source-lang or --target-lang, or use another index."
            )
        self.languages = source or self.asked[0], target or self.asked[1]

    @property
    def wanted(self) -> Languages:
        return self.asked[0] or self.languages[0], self.asked[1] or self.languages[1]

    @property
    def _holder(self) -> str:
        return self.index_name or ("the memory" if self.wants_sources else "an earlier file")

    def record(
        self, source: str | None, target: str | None, note: str = "", details: Details = NO_DETAILS
    ) -> Record | Skipped:
        """For formats that hold pairs, where a missing side means an unfinished unit."""
        if not source or source.isspace():
            return Skipped("with no source")
        if not self.wants_sources and (not target or target.isspace()):
            return Skipped("with no target")
        record = Record(source, target, note, details)
        if target and not self.wants_sources and ("｟" in target or (self.markup and "<" in target)):
            tagged = marked_up(record) if self.markup else record
            if lacks_words_of(tagged.source, tagged.target or ""):
                return Skipped("with nothing but tags for a target")
        return record

    def doubt(self, cause: str, case: str) -> None:
        """For what is read all the same. It takes one warning, with the first case, however often it happens."""
        self.doubts.setdefault(cause, [0, case])[0] += 1

    def date(self, text: str | None, place: str) -> int | None:
        """`place` names the file, and the line or unit."""
        date = read_date(text) if text else None
        if date is None and text and text.strip():
            self.doubt("a date that is not in the order 2024-03-01 was left out", f"{place}: {text!r:.40}")
        return date

    def narrow(self, meant: Languages) -> None:
        """The flags turn out to mean these tags. A new index takes them, so that zh-TW is not stored as zh."""
        if meant != self.asked and not self.wants_sources:
            self.asked = meant
            if not self.index_name and not self.files:
                self.languages = self.wanted

    def settle(self, source: str | None, target: str | None, name: str) -> None:
        """Say which languages the next records are in. The first file that names a language decides the index's."""
        own = self._taken_for(source, self.asked[0], name), self._taken_for(target, self.asked[1], name)
        if pair_agreement(own, self.languages) == Agreement.OTHER_LANGUAGE:
            raise InputError(
                f"{name} is {from_and_to(own)}, but {self._holder} is {from_and_to(self.languages)}. Keep a memory "
                "for each pair of languages; or if the file names them wrongly, pass --source-lang or --target-lang."
            )
        for side, known, tag in zip(("source", "target"), self.languages, own, strict=True):
            if self.index_name and tag and not known:
                self.warn_once(
                    f"{self.index_name} named no {side} language, and takes {tag} from {name} for its earlier entries "
                    f"too. If that is wrong, build it again without that file."
                )
        self.languages = self.languages[0] or own[0], self.languages[1] or own[1]
        # An entry that names no language is taken to be in the index's, but a document agrees with any region.
        tags = [tag or ("und" if self.wants_sources else None) for tag in own]
        self.language_labels = tuple(
            (key, bcp47(tag))
            for key, tag, usual in zip(LANGUAGE_LABELS, tags, self.languages, strict=True)
            if tag and usual and normal(tag) != normal(usual) and subtags(tag) != subtags(usual)
        )

    def _taken_for(self, tag: str | None, flag: str | None, name: str) -> str | None:
        """A flag overrules a tag. But pt only chooses pt-BR, whose entries must not pass for those of any region."""
        if not flag or not tag:
            return flag or named(tag)
        if agreement(tag, flag) != Agreement.SAME:
            if not self.is_one_file:
                return tag
            self.warn_once(f"{name} names the language {tag:.40}, and is read as {flag}, as was asked")
            return flag
        return tag if subtags(tag).region and not self.wants_sources else flag

    def warn_once(self, message: str) -> None:
        if message not in self.warned:
            self.warned.add(message)
            log.warning(message)

    def report(self) -> None:
        for line in self.files + self.layouts:
            log.info(line)
        self.warn()

    def warn(self) -> None:
        super().warn()
        for cause, (count, case) in self.doubts.items():
            log.warning(f"{cause} ({case}{f', and {count - 1:,} more' if count > 1 else ''})")
