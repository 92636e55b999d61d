"""How the memory translates a phrase: read off the links of the entries that hold it."""

from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from fmatch.errors import IndexFileError
from fmatch.index.snapshot import Snapshot, naming_damage
from fmatch.kernels.core.texts import pack_texts
from fmatch.kernels.match.answers import as_read
from fmatch.kernels.repair.holders import holders_in
from fmatch.kernels.repair.lexicon import Lexicon, Links
from fmatch.match.results import Identity
from fmatch.text.splitters import BOUNDARY
from fmatch.text.tokenizer import tokenizer_for

if TYPE_CHECKING:
    from fmatch.kernels.match.selection import Selection

SAMPLED, ASKED = 40, 6  # of a phrase's places in each part; the shortest of those entries are aligned
SAMPLED_WHEN_FILTERED = 1000
KEPT_PHRASES = 20_000


class Rendering(NamedTuple):
    source: str  # the phrase, as that entry writes it
    target: str
    opens: bool  # it starts the entry's target
    purity: float
    entry: tuple[int, str, str]  # its id, source and target


def section_of(snapshot: Snapshot) -> memoryview:
    if (section := snapshot.lexicon) is None:
        raise IndexFileError(
            f"{snapshot.name} has not learnt which words translate which. "
            f"Run: fmatch align {snapshot.name if snapshot.path else 'INDEX'}"
        )
    return section


class Phrasebook:
    """Serves one thread, and an index whose lexicon is not empty."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self.tokenizer = snapshot, tokenizer_for(snapshot.options)
        with naming_damage(snapshot.name):
            self._lexicon = Lexicon(section_of(snapshot), self.tokenizer)
        self.usual = lru_cache(KEPT_PHRASES)(self._usual)
        self.tokens = lru_cache(KEPT_PHRASES)(lambda text: self.tokenizer.tokenize(text)[0])

    def links(self, source: str, target: str) -> Links | None:
        return self._lexicon.links(pack_texts([source, target]))

    def support(self, source: str, target: str) -> tuple[float, float]:
        return self._lexicon.support(pack_texts([source, target]))

    def _usual(self, phrase: tuple[str, ...], selection: "Selection | None") -> list[Rendering]:
        return list(self.renderings(phrase, SAMPLED_WHEN_FILTERED if selection else SAMPLED, ASKED, True, selection))

    def renderings(
        self,
        phrase: Sequence[str],
        sampled: int,
        most: int | None,
        is_distinct: bool,
        selection: "Selection | None" = None,
    ) -> Iterator[Rendering]:
        """`phrase` is normal forms."""
        forms, parts = [form.encode() for form in phrase], self._snapshot.parts
        with naming_damage(self._snapshot.name):
            held = [
                (*one, at)
                for at, part in enumerate(parts)
                for one in holders_in(part, forms, sampled, is_distinct, selection, at)
            ]
            for _, id, entry, first, at in sorted(held)[:most]:
                _, source, target, *_ = parts[at].entry(entry)
                if target and (links := self.links(source, target)):
                    start, end, purity = links.span(first, first + len(phrase))
                    own = self._cut(source, *links.bytes_of(first, first + len(phrase), False))
                    text = self._cut(target, *links.bytes_of(start, end, True))
                    yield Rendering(own, text, not start, purity, (id, source, target))

    def _cut(self, text: str, start: int, end: int) -> str:
        return self.tokenizer.prepare(text).encode()[start:end].decode(errors="ignore").replace(BOUNDARY, "")


class Sight:
    """A phrasebook as one query may use it: an entry that the look-up must not return gives no words either."""

    def __init__(
        self, book: Phrasebook, selection: "Selection | None", unwanted: Collection[str], query: str, identity: Identity
    ) -> None:
        self.book, self._selection, self._unwanted, self._query = book, selection, unwanted, query
        self._own_id, self._reference = identity

    def usual(self, phrase: Sequence[str]) -> list[Rendering]:
        found = self.book.usual(tuple(phrase), self._selection)
        return [one for one in found if not self._hides(*one.entry)] if self._unwanted else found

    def _hides(self, id: int, source: str, target: str) -> bool:
        return (
            ("line" in self._unwanted and id == self._own_id)
            or ("source" in self._unwanted and as_read(source) == as_read(self._query))
            or ("target" in self._unwanted and as_read(target.strip()) == as_read((self._reference or "").strip()))
            or ("perfect" in self._unwanted and self._forms(source) == self._forms(self._query))
        )

    def _forms(self, text: str) -> list[str]:
        return [token.normal for token in self.book.tokens(text)]
