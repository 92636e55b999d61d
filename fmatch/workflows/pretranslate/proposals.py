"""What a memory proposes for a segment of a document: the best target, fitted to the segment's own inline tags."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from fmatch.batch.feeds import from_strings
from fmatch.batch.jobs import MatchJob
from fmatch.batch.run import per_query, run
from fmatch.formats.codes import ALONE, ANY_TAG, CLOSING, CODE, OPENING, unescaped
from fmatch.formats.languages import primary
from fmatch.match.results import Match, details_of, note_of
from fmatch.memory import Memory, engine_of
from fmatch.workflows.augment import require_targets
from fmatch.workflows.options import PretranslateOptions

log = logging.getLogger("fmatch")

# What the readers put for a code whose native form the file does not hold.
STAND_IN = re.compile(r"</?(g|x|bx|ex|ph|pc|sc|ec|bpt|ept|it)( (id|startRef)=.*)?>|")


@dataclass
class Pretranslated:
    """Counts of a document's untranslated segments: filled, those of them that need review, and left."""

    filled: int = 0
    for_review: int = 0
    left: int = 0


class Proposal(NamedTuple):
    match: Match
    pieces: list[str | int]  # text, and the places of the segment's own tags
    needs_review: bool

    @property
    def remark(self) -> str:
        percent, source = round(self.match.score * 10000) // 100, " ".join(ANY_TAG.sub("", self.match.source).split())
        return f"{percent}% match (score {self.match.score:g}, entry {self.match.id}): {source}"


class Proposer:
    def __init__(self, memory: Memory, options: PretranslateOptions, workers: int) -> None:
        self.engine, self.options, self.workers = engine_of(memory), replace(options, limit=1, contrast=0.0), workers
        self.tally = Pretranslated()
        self._best: dict[str, Match | None] = {}
        require_targets(self.engine.snapshot)

    def look_up(self, sources: Iterable[str]) -> None:
        """Call it with every source that `best` will be asked about."""
        distinct = list(dict.fromkeys(sources))
        found = self._matches(distinct, self.options, self.workers)
        self._best = {source: next(iter(matches), None) for source, matches in zip(distinct, found, strict=True)}

    def best(self, source: str, merit: Callable[[dict[str, Any]], Any] = lambda note: 0) -> Match | None:
        """Among equal scores: the highest merit of an entry's note, the same text, the same tags, the lowest id."""
        first = self._best[source]
        if first is None:
            return None
        (equals,) = self._matches([source], replace(self.options, threshold=first.score, limit=1000), 1)
        return max(
            equals,
            key=lambda match: (
                merit(note_of(match) | {"context": details_of(match).context}),
                match.source == source,
                same_tags(source, match.source),
            ),
        )

    def _matches(self, sources: list[str], options: PretranslateOptions, workers: int) -> list[list[Match]]:
        return list(per_query(run(MatchJob(self.engine, options), from_strings(sources), workers), iter))

    def fit(self, source: str, match: Match, pair: tuple[str, str] | None = None) -> Proposal:
        """`pair` is a source and target to use instead of the match's own."""
        stored, target = pair or (match.source, match.target or "")
        if margins(source) != margins(stored):
            target = target.strip().join(margins(source))
        places = tag_places(stored, target) if same_tags(source, stored) else None
        texts = ANY_TAG.split(target)[::2]
        pieces: list[str | int] = [texts[0]]
        for number, text in enumerate(texts[1:]):
            pieces += [text] if places is None else [places[number], text]
        return Proposal(match, pieces, match.score < 1 or places is None or self.options.review_all)

    def count(self, needs_review: bool | None) -> None:
        """None for a segment that is left."""
        self.tally.filled += needs_review is not None
        self.tally.for_review += bool(needs_review)
        self.tally.left += needs_review is None

    def suits(self, language: str | None) -> bool:
        own = self.engine.snapshot.languages[1]
        return not language or not own or primary(language) == primary(own)

    def warn_of(self, name: str, language: str | None) -> None:
        if not self.suits(language):
            state = self.engine.snapshot
            log.warning(f"{name} is to be translated into {language}, but {state.name} holds {state.languages[1]}")


def margins(text: str) -> tuple[str, str]:
    return text[: len(text) - len(text.lstrip())], text[len(text.rstrip()) :]


class Tag(NamedTuple):
    role: str
    native: str
    key: object  # the same in an entry's source and target


def tags_of(text: str) -> list[Tag]:
    tags = []
    for found in ANY_TAG.finditer(text):
        native, code = unescaped(found[1] or ""), CODE.fullmatch(found[0])
        role = code["role"] if code else CLOSING if native.startswith("</") else ""
        tags.append(Tag(role, native, (role, code["number"]) if code else found[0]))
    return tags


def same_tags(one: str, other: str) -> bool:
    """The same kinds in the same order. Attributes may differ, since it is the segment's own tags that are written."""

    def kind(tag: Tag) -> str:
        return name[0] if (name := re.match(r"</?[\w:.-]+", tag.native)) else tag.native

    def alike(a: Tag, b: Tag) -> bool:
        fits = a.role == b.role or {a.role, b.role} in ({"", OPENING}, {"", ALONE})
        return fits and bool(kind(a) == kind(b) or STAND_IN.fullmatch(a.native) or STAND_IN.fullmatch(b.native))

    ones, others = tags_of(one), tags_of(other)
    return len(ones) == len(others) and all(map(alike, ones, others))


def tag_places(source: str, target: str) -> Sequence[int] | None:
    """Which tag of the source each tag of the target is; None unless it has each just once."""
    sources, targets = tags_of(source), tags_of(target)
    for field in (2, 1):  # tools that number the two sides apart still keep the native codes
        if Counter(tag[field] for tag in sources) == Counter(tag[field] for tag in targets):
            places: dict[object, list[int]] = {}
            for place, tag in enumerate(sources):
                places.setdefault(tag[field], []).append(place)
            return [places[tag[field]].pop(0) for tag in targets]
    return None
