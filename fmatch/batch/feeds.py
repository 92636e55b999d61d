"""Where queries come from. A feed cuts them into batches whose size follows their cost."""

import io
import logging
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

from fmatch.batch.jobs import Queries
from fmatch.errors import InputError
from fmatch.formats.io.decoding import live_utf8_lines
from fmatch.formats.io.lines import line_blocks
from fmatch.formats.io.streams import display_name, read_chunks
from fmatch.index.snapshot import Snapshot
from fmatch.kernels.core.texts import pack_texts
from fmatch.text.tokenizer import well_formed

log = logging.getLogger("fmatch")

LARGEST_BATCH = 16_384


class Pacer:
    """Chooses the next batch's size from how the last ones went."""

    def __init__(self) -> None:
        self.size = 8

    def learn(self, queries: int, load: float) -> None:
        self.size = max(min(int(queries / max(load, 1e-9)), 8 * self.size, LARGEST_BATCH), 1)

    def cut(self, blocks: Iterable[Queries | None]) -> Iterator[Queries | None]:
        for block in blocks:
            if block is None:
                yield None
                continue
            start, count = 0, len(block.texts)
            while start < count:
                end = start + -((start - count) // max(round((count - start) / self.size), 1))
                yield block.cut(start, end)
                start = end


# None among the batches says that the input is idle, so that all that is due should be answered now.
Feed = Callable[[Pacer], Iterable[Queries | None]]


def without_line_ends(texts: Iterable[Any]) -> Iterator[Any]:
    """Of an open file, as the command would read it. Other texts stay as they are."""
    return (
        (line.removesuffix("\n").removesuffix("\r") for line in texts)
        if isinstance(texts, io.TextIOBase)
        else iter(texts)
    )


def from_strings(strings: Iterable[str]) -> Feed:
    def batches(pacer: Pacer) -> Iterator[Queries]:
        remaining, first = without_line_ends(strings), 1
        while texts := pack_texts(map(well_formed, islice(remaining, pacer.size))):
            yield Queries(first, texts)
            first += len(texts)

    return batches


def from_file(path: str, encoding: str | None = None) -> Feed:
    def checked() -> Iterator[Queries | None]:
        for block in read_queries(path, encoding):
            if block and block.first == 1:
                warn_of_structure(block, display_name(path))
            yield block

    return lambda pacer: pacer.cut(checked())


def from_entries(snapshot: Snapshot) -> Feed:
    return lambda pacer: pacer.cut(own_sources(snapshot))


def read_queries(path: str, encoding: str | None = None) -> Iterator[Queries | None]:
    try:
        for block in line_blocks(live_utf8_lines(read_chunks(path), display_name(path), encoding)):
            if block and block.overlong:
                log.warning(f"{display_name(path)}, line {block.first}: a line of 1 MiB or more gets no match")
            yield Queries(block.first, block.lines, overlong=block.overlong) if block else None
    except InputError:
        yield None  # so that every line before the fault is answered, however fast it came
        raise


def warn_of_structure(block: Queries, name: str) -> None:
    """By the first line alone, which is all that is sure to have come."""
    line = (block.texts[0] or "").strip()
    if line.startswith('{"') and line.endswith("}") and '":' in line:
        log.warning(
            f"{name} looks like JSON Lines, and is read as plain lines. To match one field, pass --query-field."
        )
    elif line.startswith(("<?xml ", "<xliff ", 'msgid "')) or name.lower().endswith((".po", ".pot")):
        log.warning(f"{name} is read as plain lines. For PO and XLIFF, use fmatch analyze or fmatch pretranslate.")
    elif "\t" in line:
        log.warning(
            f"{name} has a tab in its first line, and each whole line is a query. "
            "If translations follow the tabs, take them off first, as with: cut -f 1"
        )


def own_sources(snapshot: Snapshot) -> Iterator[Queries]:
    """Line k is the source of entry k, even one over the token limit, or empty where there is none."""

    def lines(first: int, end: int, *sides: dict[int, str | None]) -> Iterator[Queries]:
        for start in range(first, end, LARGEST_BATCH):
            ids = range(start, min(start + LARGEST_BATCH, end))
            sources, targets = (pack_texts(side.get(id, "") for id in ids) for side in sides or ({}, {}))
            yield Queries(start, sources, references=targets)

    next_id, held = 1, 0
    for batch in snapshot.batches(unindexed_too=True):
        if ids := memoryview(batch.ids).cast("I"):
            if ids[-1] + 1 - next_id == len(ids):
                yield Queries(next_id, batch.sources, references=batch.targets)
            else:
                sides = (dict(zip(ids, texts, strict=True)) for texts in (batch.sources, batch.targets))
                yield from lines(next_id, ids[-1] + 1, *sides)
            next_id, held = ids[-1] + 1, held + len(ids)
    yield from lines(next_id, snapshot.next_id)
    if empty := snapshot.next_id - 1 - held:
        log.warning(
            f"{empty:,} of the {snapshot.next_id - 1:,} ids of {snapshot.name} have no entry, so their records have no "
            "source. They were blank, removed, or passed over by --dedupe. Leave those records out of any training."
        )
