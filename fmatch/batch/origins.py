"""What is known of queries besides their text: the entries that they are, their references, and their rows."""

import logging
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, SupportsIndex, TypeVar

from fmatch.batch.feeds import Feed, Pacer, read_queries, without_line_ends
from fmatch.batch.jobs import Queries
from fmatch.errors import InputError, OptionError
from fmatch.formats.entries import LARGEST_ID
from fmatch.index.snapshot import Snapshot
from fmatch.kernels.core.texts import pack_texts
from fmatch.kernels.match.answers import as_read
from fmatch.options import ExampleOptions
from fmatch.text.tokenizer import well_formed

log = logging.getLogger("fmatch")

Chosen = TypeVar("Chosen", bound=ExampleOptions)


def for_own_entries(options: Chosen) -> Chosen:
    return replace(options, exclude=(*options.exclude, "line"))


def identified(
    feed: Feed,
    options: ExampleOptions,
    ids: Iterable[SupportsIndex] | None = None,
    references: Iterable[str | None] | None = None,
    name: str = "references",
) -> Feed:
    """There must be a reference for each query and no more, or the two are out of step. Ids may run on."""
    if "target" in options.exclude and references is None:
        raise OptionError("--exclude target needs the queries' references: pass --references, or --self")
    if isinstance(references, str):
        raise OptionError("references takes an iterable with a text for each query, not one str")
    if ids is None and references is None:
        return feed

    def batches(pacer: Pacer) -> Iterator[Queries | None]:
        own_ids, texts = iter(() if ids is None else ids), without_line_ends(() if references is None else references)
        for queries in feed(pacer):
            if queries and ids is not None:
                queries = queries._replace(ids=packed_ids(next_for(queries, own_ids, "ids")))
            if queries and references is not None:
                own = (None if text is None else well_formed(text) for text in next_for(queries, texts, name))
                queries = queries._replace(references=pack_texts(own))
            yield queries
        if list(islice(texts, 1)):
            yield None
            raise InputError(f"{name} has more lines than there are queries. The two must be line-aligned.")

    return batches


def next_for(queries: Queries, items: Iterator[Any], name: str) -> list[Any]:
    found = list(islice(items, len(queries.texts)))
    if len(found) < len(queries.texts):
        raise InputError(f"{name} ends before query {queries.first + len(found):,}. The two must be line-aligned.")
    return found


def packed_ids(ids: list[Any]) -> bytes:
    try:
        packed = array("I", ids)
    except (TypeError, OverflowError):
        packed = array("I", [0])
    if not min(packed):
        raise OptionError(f"ids must be whole numbers from 1 to {LARGEST_ID:,}, as an index counts its entries")
    return packed.tobytes()


def warn_of_missing_ids(options: ExampleOptions, ids: object) -> None:
    if "line" in options.exclude and ids is None:
        log.warning('exclude="line" takes query n for entry n. For a piece or a batch of the corpus, pass ids=')


def with_ids_checked(feed: Feed, snapshot: Snapshot, options: ExampleOptions) -> Feed:
    """`--exclude line` keeps nothing out if the lines are out of step with the ids, as the first one shows."""

    def batches(pacer: Pacer) -> Iterator[Queries | None]:
        is_checked = False
        for queries in feed(pacer):
            if queries and not is_checked:
                id = memoryview(queries.ids).cast("I")[0] if queries.ids else queries.first
                entry, is_checked = snapshot.entry(id), True
                if entry and as_read(entry.source).split() != as_read(queries.texts[0] or "").split():
                    log.warning(
                        f"--exclude line takes the first query for entry {id:,}, which has another source. "
                        "For a piece of the corpus, pass --exclude source, or --first-id to match or augment."
                    )
            yield queries

    return batches if "line" in options.exclude else feed


def lines_in(path: str, encoding: str | None) -> Iterator[str]:
    return (text for block in read_queries(path, encoding) if block for text in block.texts)
