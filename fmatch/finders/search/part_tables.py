"""What `search` reads of one part of an index: stored tables, or else ones that are built when first needed."""

import threading
from collections.abc import Iterator
from typing import Any
from weakref import WeakValueDictionary

from fmatch.index.snapshot import ENTRIES_PER_BATCH, FileSnapshot
from fmatch.kernels.core.texts import Texts
from fmatch.kernels.finders.phrase_table import PhraseBuilder, PhraseTable
from fmatch.kernels.finders.word_tables import TableBuilder, WordTables
from fmatch.text.folding import fold_in_phrase, new_word_splitter

SIDES = ("source", "target")


class PartTables:
    def __init__(self, file: FileSnapshot, number: int) -> None:
        self._part, self._sections = file.parts[number], file.sections(number)
        self.mapping = file.mapping
        self._has_words = file.options.search_targets
        self._words: WordTables | None = None
        self._phrases: dict[str, PhraseTable] = {}
        self._building_words, self._building_phrases = threading.Lock(), threading.Lock()

    def words(self) -> WordTables:
        with self._building_words:
            if self._words is None and self._has_words:
                self._words = WordTables(self._sections)
            elif self._words is None:
                builder = TableBuilder(new_word_splitter())
                for texts in self._texts("source"):
                    builder.add_entries(texts, None)
                self._words = WordTables(builder.finish())
            return self._words

    def phrases(self, side: str) -> PhraseTable:
        with self._building_phrases:
            if side not in self._phrases:
                sections: Any = self._sections
                if f"phrases.{side}.text" not in sections:
                    builder = PhraseBuilder(fold_in_phrase)
                    for texts in self._texts(side):
                        builder.add(texts)
                    sections = builder.finish(side)
                self._phrases[side] = PhraseTable(sections, side, self._part.stored_count())
            return self._phrases[side]

    def _texts(self, side: str) -> Iterator[Texts]:
        for first in range(0, self._part.stored_count(), ENTRIES_PER_BATCH):
            yield self._part.live_entries(first, first + ENTRIES_PER_BATCH, removed_too=True)[1 + SIDES.index(side)]


# By the checksums of a part's texts, so that a small update does not cost a large part its tables.
TABLES: WeakValueDictionary[tuple[Any, ...], PartTables] = WeakValueDictionary()


def tables_of(file: FileSnapshot, number: int) -> PartTables:
    sections = file.directory["parts"][number]["sections"]
    key = file.options.search_targets, file.inode, *sections["texts"], *sections["entries"]
    if (known := TABLES.get(key)) and known.mapping.is_lost:
        TABLES.pop(key, None)
    return TABLES.setdefault(key, PartTables(file, number))
