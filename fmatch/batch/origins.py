"""What is known of queries besides their text: the entries that they are, their references, and their rows."""

import logging
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, SupportsIndex, TypeVar

from fmatch.batch.feeds import Feed, Pacer, read_queries
from fmatch.batch.jobs import Queries
from fmatch.errors import InputError, OptionError
from fmatch.formats.entries import LARGEST_ID
from fmatch.kernels.core.texts import pack_texts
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
        raise OptionError("--exclude target (exclude) needs the queries' references: pass --references, or --self")
    if isinstance(references, str):
        raise OptionError("references takes an iterable with a text for each query, not one str")
    if ids is None and references is None:
        return feed

    def batches(pacer: Pacer) -> Iterator[Queries | None]:
        own_ids, texts = iter(() if ids is None else ids), iter(() if references is None else references)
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


def lines_in(path: str, encoding: str | None) -> Iterator[str]:
    return (text for block in read_queries(path, encoding) if block for text in block.texts)
