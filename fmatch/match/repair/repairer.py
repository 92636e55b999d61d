"""Repairs the matches of one index, at either level."""

import logging
import threading
from typing import TYPE_CHECKING, TypeVar

from fmatch.formats.codes import Numbering, mark_up
from fmatch.index.snapshot import Snapshot
from fmatch.match.repair.changes import Change, applied
from fmatch.match.repair.habits import Habits
from fmatch.match.repair.literals import literal_changes
from fmatch.match.repair.phrases import Phrasebook, Sight, section_of
from fmatch.match.results import Identity, Patch
from fmatch.options import RunOptions

if TYPE_CHECKING:
    from fmatch.kernels.match.selection import Selection

log = logging.getLogger("fmatch")

Target = TypeVar("Target", str, str | None)
LONGEST_TEXT = 10_000  # characters; repair is not linear in them


class Repairer:
    """Safe to share between threads."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.habits, self._per_thread = snapshot, Habits(snapshot), threading.local()
        self._has_warned = False

    def require_alignment(self) -> None:
        if not section_of(self.snapshot) and not self._has_warned:
            self._has_warned = True
            log.warning(
                f"{self.snapshot.name} was too small to learn from, so no words are repaired. "
                "Run fmatch align again once it has grown."
            )

    @property
    def phrasebook(self) -> Phrasebook | None:
        if not hasattr(self._per_thread, "book"):
            self._per_thread.book = Phrasebook(self.snapshot) if self.snapshot.lexicon else None
        book: Phrasebook | None = self._per_thread.book
        return book


class Repair:
    """Of one look-up, at the level that it asks for or else the highest that is possible."""

    def __init__(self, repairer: Repairer, options: RunOptions, selection: "Selection | None", is_first: bool) -> None:
        """A query's id means something only in the first of several memories."""
        self._habits, self._marks_up = repairer.habits, repairer.snapshot.options.markup
        self._book = repairer.phrasebook if options.repair in (None, "words") else None
        self._unwanted = {*options.unwanted, *["perfect"] * options.no_perfect} - (set() if is_first else {"line"})
        self._selection = selection

    def __call__(
        self, query: str, source: str, target: Target, identity: Identity = (0, None), with_tags: bool = True
    ) -> tuple[Target, tuple[Patch, ...]]:
        if self._marks_up and "<" in query:
            query = mark_up(query, Numbering())
        if query == source or not target or max(len(query), len(source), len(target)) > LONGEST_TEXT:
            return target, ()
        changes = literal_changes(query, source, target, self._habits, with_tags)
        if self._book:
            from fmatch.match.repair.words import WordRepair

            sight = Sight(self._book, self._selection, self._unwanted, query, identity)
            changes += WordRepair(sight, self._habits, query, source, target).changes(changes)
        if not changes:
            return target, ()
        return applied(target, sorted(changes, key=precedence) if len(changes) > 1 else changes)


def precedence(change: Change) -> tuple[bool, bool]:
    """New words take in the literals that they overlap, and a flag gives way to any change."""
    return change.text is None, change.reason != "words"
