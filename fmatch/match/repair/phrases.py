"""How the memory translates a phrase: read off the links of the entries that hold it."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from fmatch.errors import IndexFileError
from fmatch.index.snapshot import Snapshot, naming_damage
from fmatch.kernels.core.texts import pack_texts
from fmatch.kernels.repair.holders import holders_in
from fmatch.kernels.repair.lexicon import Lexicon, Links
from fmatch.text.splitters import BOUNDARY
from fmatch.text.tokenizer import tokenizer_for

SAMPLED, ASKED = 40, 6  # of a phrase's places in each part; the shortest of those entries are aligned
KEPT_PHRASES = 20_000


class Rendering(NamedTuple):
    source: str  # the phrase, as that entry writes it
    target: str
    opens: bool  # it starts the entry's target
    purity: float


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

    def _usual(self, phrase: tuple[str, ...]) -> list[Rendering]:
        return list(self.renderings(phrase, SAMPLED, ASKED, is_distinct=True))

    def renderings(
        self, phrase: Sequence[str], sampled: int, most: int | None, *, is_distinct: bool
    ) -> Iterator[Rendering]:
        """`phrase` is normal forms."""
        forms, parts = [form.encode() for form in phrase], self._snapshot.parts
        with naming_damage(self._snapshot.name):
            held = [
                (*one, at) for at, part in enumerate(parts) for one in holders_in(part, forms, sampled, is_distinct)[1]
            ]
            for _, _, entry, first, at in sorted(held)[:most]:
                _, source, target, *_ = parts[at].entry(entry)
                if target and (links := self.links(source, target)):
                    start, end, purity = links.span(first, first + len(phrase))
                    own = self._cut(source, *links.bytes_of(first, first + len(phrase), False))
                    yield Rendering(own, self._cut(target, *links.bytes_of(start, end, True)), not start, purity)

    def _cut(self, text: str, start: int, end: int) -> str:
        return self.tokenizer.prepare(text).encode()[start:end].decode(errors="ignore").replace(BOUNDARY, "")
