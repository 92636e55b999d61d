"""Proposed changes to a target, and what comes of making them."""

from typing import NamedTuple

from fmatch.match.results import Patch, Span

UNSURE = "unsure"


class Change(NamedTuple):
    start: int  # in the stored target
    end: int
    text: str | None  # None only flags the span
    reason: str
    confidence: float = 1.0
    settles: Span = (0, 0)  # the text of the query that it accounts for

    def clashes_with(self, other: "Change") -> bool:
        return (self.start < other.end and other.start < self.end) or self[:2] == other[:2]


def compatible(changes: list[Change]) -> list[Change]:
    """Of two that clash, the first stays. They come back in reading order."""
    if len(changes) < 2:
        return changes
    kept: list[Change] = []
    for change in changes:
        if not any(map(change.clashes_with, kept)):
            kept.append(change)
    return sorted(kept, key=lambda change: change[:2])


def applied(target: str, changes: list[Change]) -> tuple[str, tuple[Patch, ...]]:
    text, done, patches = "", 0, []
    for start, end, new, reason, confidence, _ in compatible(changes):
        if new != target[start:end]:
            text += target[done:start]
            written = target[start:end] if new is None else new
            patches.append(Patch(reason, (start, end), (len(text), len(text) + len(written)), round(confidence, 2)))
            text, done = text + written, end
    return text + target[done:], tuple(patches)
