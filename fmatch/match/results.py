"""A match, and the alignment behind its score."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import InitVar, dataclass, field
from typing import Any, Literal, NamedTuple, Unpack

from fmatch.formats.details import Details, described, stored_details
from fmatch.kernels.core.texts import pack_texts
from fmatch.kernels.score.align import Aligner
from fmatch.keywords import ScoreKeywords
from fmatch.options import CostOptions, TextOptions
from fmatch.text.tokenizer import Token, Tokenizer, tokenizer_for, well_formed

Span = tuple[int, int]
Identity = tuple[int, str | None]  # the entry that a query is, or 0; and its reference
EditKind = Literal["equal", "replace", "insert", "delete", "form"]

_per_thread = threading.local()


class Edit(NamedTuple):
    """Half-open character spans. `insert` is text of the query alone, `delete` of the source alone.

    `form` is the same token written differently, or a difference in what a penalty token took out.
    """

    op: EditKind
    query: Span
    source: Span


class Patch(NamedTuple):
    """A span of the stored target, and its span in the repaired one. With the reason `unsure`, it was left as it is."""

    reason: str
    target: Span
    repaired: Span
    confidence: float


class Comparison(NamedTuple):
    """All that is needed to align a query again once its index is closed."""

    query: str
    tokenizer: Tokenizer
    costs: tuple[float, float, float]
    rarities: Sequence[float] = ()


@dataclass(frozen=True)
class Match:
    """A stored entry and its score against a query, from 0 to 1."""

    id: int
    score: float
    source: str
    target: str | None
    # These are no fields, so that a match is plain data to `dataclasses.asdict` and pandas.
    _comparison: InitVar[Comparison | None] = None
    _note: InitVar[str] = ""
    _details: InitVar[bytes] = b""
    memory: str | None = field(default=None, repr=False)  # its name, where several were searched

    def __post_init__(self, _comparison: Comparison | None, _note: str, _details: bytes) -> None:
        vars(self).update(_comparison=_comparison, _note=_note, _details=_details)

    @property
    def details(self) -> dict[str, Any]:
        """The entry's status, date, author, notes, context and labels."""
        return described(details_of(self), vars(self).get("_note", ""))

    @property
    def repaired(self) -> str | None:
        """The target edited towards the query, if `repair` was asked for. Where the two differ, it needs review."""
        return self.target

    @property
    def patches(self) -> tuple[Patch, ...]:
        return ()

    def edits(self) -> list[Edit]:
        """The alignment of query and source that gave the score, in reading order."""
        return edits_between(vars(self)["_comparison"], self.source)


@dataclass(frozen=True, kw_only=True)
class SubseqMatch(Match):
    """A match with the run that it shares with the query: its length in tokens, and the query's text of it."""

    run_length: int
    run: str


@dataclass(frozen=True, kw_only=True)
class RepairedMatch(Match):
    """Has those two as fields."""

    repaired: str | None = None
    patches: tuple[Patch, ...] = ()


@dataclass(frozen=True, kw_only=True)
class RepairedSubseqMatch(RepairedMatch, SubseqMatch):
    pass


def details_of(match: Match) -> Details:
    return stored_details(vars(match).get("_details", b""), vars(match).get("_note", ""))


def aligner_for(tokenizer: Tokenizer) -> Aligner:
    if getattr(_per_thread, "tokenizer", None) is not tokenizer:
        _per_thread.aligner, _per_thread.tokenizer = Aligner(tokenizer), tokenizer
    aligner: Aligner = _per_thread.aligner
    return aligner


def score(query: str, source: str, **options: Unpack[ScoreKeywords]) -> float:
    """The score that `source` would get for `query` in an index, or 0 where either has no token.

    Takes the options of tokenising (such as `penalty_tokens`) and the three costs.
    """
    given = dict(options)
    tokenizer = tokenizer_for(TextOptions.take(given))
    pair = pack_texts([well_formed(query), well_formed(source)])
    return aligner_for(tokenizer).score(pair, CostOptions.of(given).costs)


class Side:
    """One text, walked token by token."""

    def __init__(self, text: str, tokenizer: Tokenizer) -> None:
        self.text = text
        self.tokens, self.gaps = tokenizer.tokenize(text)
        self.place = self.end = 0

    def gap(self) -> tuple[str, Span]:
        """The gap before the next token, and the text that it came from, without the spaces around that."""
        stop = self.tokens[self.place].start if self.place < len(self.tokens) else len(self.text)
        if not self.gaps[self.place]:
            return "", (stop, stop)
        between = self.text[self.end : stop]
        start = self.end + (between.index(between.strip()) if between.strip() else 0)
        return self.gaps[self.place], (start, start + len(between.strip() or between))

    def take(self) -> Token:
        token = self.tokens[self.place]
        self.place, self.end = self.place + 1, token.end
        return token

    def take_with_gap(self) -> Span:
        gap, (start, _) = self.gap()
        token = self.take()
        return start if gap.strip() else token.start, token.end


def edits_between(comparison: Comparison, source: str) -> list[Edit]:
    edits: list[Edit] = []
    for edit in steps_between(comparison, source):
        last = edits[-1] if edits else None
        if last and last.op == edit.op:
            same_between = comparison.query[last.query[1] : edit.query[0]] == source[last.source[1] : edit.source[0]]
            if same_between or edit.op != "equal":
                edits[-1] = Edit(edit.op, (last.query[0], edit.query[1]), (last.source[0], edit.source[1]))
                continue
        edits.append(edit)
    return edits


def steps_between(comparison: Comparison, source: str) -> Iterator[Edit]:
    query, stored = Side(comparison.query, comparison.tokenizer), Side(source, comparison.tokenizer)

    def gap_difference() -> Iterator[Edit]:
        (query_gap, query_span), (stored_gap, stored_span) = query.gap(), stored.gap()
        if query_gap != stored_gap:
            yield Edit("form", query_span, stored_span)

    pair = pack_texts([comparison.query, source])
    for in_query, in_source in aligner_for(comparison.tokenizer).steps(pair, comparison.costs, comparison.rarities):
        if in_source is None:
            yield Edit("insert", query.take_with_gap(), (stored.end, stored.end))
        elif in_query is None:
            yield Edit("delete", (query.end, query.end), stored.take_with_gap())
        else:
            yield from gap_difference()
            one, other = query.take(), stored.take()
            op: EditKind = "replace" if one.normal != other.normal else "form"
            yield Edit("equal" if one.written == other.written else op, (one.start, one.end), (other.start, other.end))
    yield from gap_difference()
