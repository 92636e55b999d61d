"""Batches of entries become a part."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import IO, Any

import msgpack

from fmatch.errors import InputError
from fmatch.formats.details import AUTHOR_KEY, CONTEXT_KEY
from fmatch.formats.entries import Batch, Tally
from fmatch.index.container import FORMAT_VERSION, SectionWriter
from fmatch.kernels.build.assemble import Assembler
from fmatch.kernels.build.detail_columns import DetailBuilder
from fmatch.kernels.build.encode import encode_sources
from fmatch.kernels.build.rows import RowBuilder
from fmatch.kernels.build.suffix_sort import SuffixSorter
from fmatch.kernels.core.buffer import Buffer
from fmatch.kernels.core.texts import Texts
from fmatch.options import IndexOptions
from fmatch.pool import map_in_order
from fmatch.text.tokenizer import tokenizer_for

SUFFIX_DEPTH = 6
BITMAP_SHARE = 256  # a row is a bitmap where at least one sequence in this many is in it
MOST_TOKENS = 4_000_000_000  # places are 32-bit; the margin is room for one more batch
UNINDEXED_IN_MEMORY = 1 << 22
NO_TOKEN = "with no token"

Progress = Callable[[int], object]


def encode(options: IndexOptions, sources: Texts) -> Any:
    return encode_sources(tokenizer_for(options).scanner, sources, options.max_tokens)


class PartWriter:
    """Texts go to the file as they come; only numbers stay in memory."""

    def __init__(self, options: IndexOptions, tally: Tally, workers: int = 1, progress: Progress | None = None) -> None:
        self.options, self.tally, self.workers, self.progress = options, tally, workers, progress
        self.first_new_id = 0  # what was skipped below it has been reported before

    def write(self, batches: Iterable[Batch], writer: SectionWriter) -> dict[str, Any]:
        """Return the part's record for the directory."""
        assembler = Assembler(self.options.max_tokens)
        words = SearchSections() if self.options.search_targets else None
        details = DetailBuilder()
        with SpooledTemporaryFile(UNINDEXED_IN_MEMORY) as unindexed:
            extents = {"texts": writer.write(self._assemble(batches, assembler, details, words, unindexed))}
            if unindexed.tell():
                unindexed.seek(0)
                extents["unindexed"] = writer.write(iter(lambda: unindexed.read(UNINDEXED_IN_MEMORY), b""))
        labels = [key.decode(errors="replace") for key in details.fact_keys() if key not in (AUTHOR_KEY, CONTEXT_KEY)]
        extents |= {name: writer.write([section]) for name, section in details.finish().items()}
        del details
        if words:
            extents |= {name: writer.write([section]) for name, section in words.finish().items()}
            words = None
        entry_count, token_count, word_count = assembler.counts()
        width = 2 if word_count < 1 << 16 else 4
        shape: dict[str, Any] = {
            "format": FORMAT_VERSION,
            "labels": labels,
            "entries": entry_count,
            "tokens": token_count,
            "width": width,
        }
        sections = assembler.finish(width)
        blocks = (len(sections["groups"]) // 4 + 510) // 512
        shape |= {"suffix_depth": SUFFIX_DEPTH, "dense_from": max(blocks * 512 // BITMAP_SHARE, 1)}
        tokens, groups = sections["tokens"], sections["groups"]

        def write_all(named: dict[str, Any]) -> None:
            for name in list(named):
                extents[name] = writer.write([named.pop(name)])

        def write_rows() -> None:
            write_all(sections)
            write_all(RowBuilder().build(tokens, groups, width, word_count, shape["dense_from"]))
            if self.options.filter_type == "bm25":
                from fmatch.index.writing.bm25 import count_matrix

                write_all(count_matrix(tokens, width, word_count))

        if self.workers == 1 or shape["tokens"] < 100_000:
            write_rows()
            write_all(sort_suffixes(tokens, width, word_count, map))
        else:
            with ThreadPoolExecutor(4) as threads:
                # The disk takes in the texts while the processors sort.
                synced, rows = threads.submit(writer.sync), threads.submit(write_rows)
                suffixes = sort_suffixes(tokens, width, word_count, threads.map)
                synced.result()
                rows.result()
            write_all(suffixes)
        return {"shape": shape, "sections": extents}

    def _assemble(
        self,
        batches: Iterable[Batch],
        assembler: Assembler,
        details: DetailBuilder,
        words: "SearchSections | None",
        unindexed: IO[bytes],
    ) -> Iterator[Buffer]:
        waiting: list[Batch] = []

        def sources() -> Iterator[Texts]:
            for batch in batches:
                waiting.append(batch)
                yield batch.sources

        texts = Buffer()
        with closing(map_in_order(partial(encode, self.options), sources(), self.workers)) as encoded_batches:
            for _, encoded in encoded_batches:
                batch = waiting.pop(0)
                empty, too_long = assembler.add(encoded, batch.ids, batch.sources, batch.targets, batch.notes, texts)
                details.add(batch.details, batch.ids, {*empty, *too_long})
                unindexed.writelines(kept_aside(batch, too_long))
                if words:
                    words.add(batch, {*empty, *too_long})
                self.tally.skip(NO_TOKEN, *empty)
                self.tally.skip(
                    f"with more than {self.options.max_tokens:,} tokens",
                    *(id for id in too_long if id >= self.first_new_id),
                )
                if assembler.fullness() > MOST_TOKENS:
                    raise InputError(f"one index holds {MOST_TOKENS:,} tokens; split the corpus over several")
                if self.progress:
                    self.progress(len(batch.sources))
                yield texts


class SearchSections:
    """What `--search-targets` adds."""

    def __init__(self) -> None:
        from fmatch.kernels.finders.phrase_table import PhraseBuilder
        from fmatch.kernels.finders.word_tables import TableBuilder
        from fmatch.text.folding import fold_in_phrase, new_word_splitter

        self._words = TableBuilder(new_word_splitter())
        self._sources, self._targets = PhraseBuilder(fold_in_phrase), PhraseBuilder(fold_in_phrase)

    def add(self, batch: Batch, skipped: set[int]) -> None:
        self._words.add_entries(batch.sources, batch.targets, batch.ids, skipped)
        self._sources.add(batch.sources, batch.ids, skipped)
        self._targets.add(batch.targets, batch.ids, skipped)

    def finish(self) -> dict[str, Buffer]:
        return self._words.finish() | self._sources.finish("source") | self._targets.finish("target")


def kept_aside(batch: Batch, ids: list[int]) -> Iterator[bytes]:
    """Records over the token limit are no entries, but `augment --self` and a build with a higher limit need them."""
    for id in ids:
        at = bisect_left(memoryview(batch.ids).cast("I"), id)
        details = batch.details.cut(at, at + 1).as_bytes()[0] if batch.details else b""
        yield msgpack.packb([id, batch.sources[at], batch.targets[at], batch.notes[at] if batch.notes else "", details])


def sort_suffixes(tokens: Buffer, width: int, word_count: int, run: Callable[..., Iterable[None]]) -> dict[str, Buffer]:
    sorter = SuffixSorter(tokens, width, word_count)
    for _ in range(SUFFIX_DEPTH):
        list(run(sorter.sort_half, (False, True)))
        sorter.next_round()
    return sorter.finish()
