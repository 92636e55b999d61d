"""The entries that hold a query as it is typed, apart from case, accents and typography."""

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from fmatch.finders.search.part_tables import PartTables
from fmatch.kernels.core.part import PartView
from fmatch.kernels.finders.phrase_search import PhraseSearch
from fmatch.match.results import Span
from fmatch.text.folding import fold_in_phrase, kind_in_phrase

if TYPE_CHECKING:
    from fmatch.kernels.match.selection import Selection

TAG = re.compile("｟it[^｟｠]*｠")
ACCELERATOR = re.compile("[&_~](?=[a-z\x80-\U0010ffff])")


class Phrase(NamedTuple):
    folded: str
    sides: Sequence[str]  # one of which must hold it


def folded(text: str) -> tuple[str, list[int]]:
    """As the kernel folds it, with the place in the text that each character came from."""
    hidden = {at for tag in TAG.finditer(text) for at in range(*tag.span())}
    characters, origins = [" "], []
    for at, character in enumerate(text):
        for part in "" if at in hidden else fold_in_phrase(character):
            if part != " " or characters[-1] != " ":
                characters.append(part)
                origins.append(at)
    return "".join(characters[1:]), origins


def holders(
    search: PhraseSearch,
    parts: Sequence[tuple[PartTables, PartView]],
    phrases: Sequence[Phrase],
    selection: "Selection | None",
    wanted: int,
) -> tuple[int, list[tuple[PartView, int]]]:
    """How many entries hold all the phrases, and the parts and places of the first."""
    total, keys = 0, []
    for number, (tables, part) in enumerate(parts):
        asked = [(phrase.folded.encode(), [*map(tables.phrases, phrase.sides)]) for phrase in phrases]
        count, first = search.search(part, asked, tables.phrases("source"), selection, number, wanted)
        total += count
        keys += [(in_parts, length, number, place) for in_parts, length, place in first]
    return total, [(parts[number][1], place) for *_, number, place in sorted(keys)[:wanted]]


def spans_in(value: str, phrases: Sequence[str]) -> list[Span]:
    """Wherever one of them stands."""
    text, origins = folded(value)
    spellings = [(text, origins)]
    if len(signs := [sign.start() for sign in ACCELERATOR.finditer(text)]) == 1:
        spellings.append((text[: signs[0]] + text[signs[0] + 1 :], origins[: signs[0]] + origins[signs[0] + 1 :]))
    spans: list[Span] = []
    for start, end in sorted(span for phrase in phrases for own in spellings for span in places(phrase, *own)):
        while end < len(value) and not fold_in_phrase(value[end]):  # an accent stays with its letter
            end += 1
        if spans and start < spans[-1][1]:
            start, end = spans[-1][0], max(spans.pop()[1], end)
        spans.append((start, end))
    return spans


def places(phrase: str, text: str, origins: list[int]) -> Iterator[Span]:
    for found in re.finditer(re.escape(phrase), text):
        if found.end() == len(text) or kind_in_phrase(text[found.end()]) != "c":
            yield origins[found.start()], origins[found.end() - 1] + 1
