"""Repairs the matches of one index, at either level."""

import logging
import threading

from fmatch.formats.codes import Numbering, mark_up
from fmatch.index.snapshot import Snapshot
from fmatch.match.repair.changes import Change, applied
from fmatch.match.repair.habits import Habits
from fmatch.match.repair.literals import literal_changes
from fmatch.match.repair.phrases import Phrasebook, section_of
from fmatch.match.repair.words import WordRepair
from fmatch.match.results import Patch
from fmatch.options import MatchOptions

log = logging.getLogger("fmatch")

LONGEST_TEXT = 10_000  # characters; repair is not linear in them


class Repairer:
    """Safe to share between threads."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self._habits, self._per_thread = snapshot, Habits(snapshot), threading.local()
        self._has_warned = False

    def require_alignment(self) -> None:
        if not section_of(self._snapshot) and not self._has_warned:
            self._has_warned = True
            log.warning(
                f"{self._snapshot.name} was too small to learn from, so no words are repaired. "
                "Run fmatch align again once it has grown."
            )

    def level_for(self, options: MatchOptions) -> str:
        """The one that was asked for, or else the highest that is possible."""
        return options.repair or ("words" if self._snapshot.lexicon and not options.hides_entries else "literals")

    @property
    def phrasebook(self) -> Phrasebook | None:
        if not hasattr(self._per_thread, "book"):
            self._per_thread.book = Phrasebook(self._snapshot) if self._snapshot.lexicon else None
        book: Phrasebook | None = self._per_thread.book
        return book

    def repair(
        self, query: str, source: str, target: str, level: str, *, with_tags: bool = True
    ) -> tuple[str, tuple[Patch, ...]]:
        if self._snapshot.options.markup and "<" in query:
            query = mark_up(query, Numbering())
        if query == source or not target or max(map(len, (query, source, target))) > LONGEST_TEXT:
            return target, ()
        changes = literal_changes(query, source, target, self._habits, with_tags)
        if level == "words" and (book := self.phrasebook):
            changes += WordRepair(book, self._habits, query, source, target).changes(changes)
        return applied(target, sorted(changes, key=precedence))


def precedence(change: Change) -> tuple[bool, bool]:
    """New words take in the literals that they overlap, and a flag gives way to any change."""
    return change.text is None, change.reason != "words"
