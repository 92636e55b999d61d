"""The options that a new index takes from its corpus, and those that it seems to need."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from fmatch.errors import InputError
from fmatch.formats.corpus import files_of, format_of, read_corpus
from fmatch.formats.entries import Batch, Corpus
from fmatch.formats.io.source import Source
from fmatch.formats.languages.agreement import subtags
from fmatch.formats.readers.registry import FORMATS
from fmatch.formats.reading import Reading
from fmatch.options import IndexOptions
from fmatch.text.characters import DOTTED

SAMPLE_SIZE = 500
FOR_TRANSLATORS = IndexOptions.penalty_tokens + ",typ,var"


def read_with_defaults(
    corpus: Corpus, given: Mapping[str, Any], reading: Reading
) -> tuple[Iterable[Batch], IndexOptions]:
    """The first batch is read at once, since only then are the first file's format and the languages known."""
    batches = read_corpus(corpus, reading)
    first, chosen = list(islice(batches, 1)), dict(given)
    paths = paths_in(corpus, reading)
    formats = (FORMATS[format_known(path, reading)] for path in paths)
    if "penalty_tokens" not in given and paths and all(format.is_translators for format in formats):
        chosen["penalty_tokens"] = FOR_TRANSLATORS
    options = IndexOptions.of(chosen)
    language = subtags(reading.languages[0] or "").language
    has_typ = "typ" in options.penalty_tokens
    # Greek has a rule for its final sigma. No other language has any.
    if not options.language and (has_typ or "penalty_tokens" not in given) and language in DOTTED + ("el",) * has_typ:
        options = IndexOptions.of(chosen | {"language": language})
    if first:
        warn_of_earlier_tokenising(first[0], options, reading)
    return chain(first, batches), options


def warn_of_earlier_tokenising(batch: Batch, options: IndexOptions, reading: Reading) -> None:
    sample = list(batch.sources.cut(0, SAMPLE_SIZE))

    def is_full_of(pattern: str, share: float) -> bool:
        return sum(bool(re.search(pattern, text)) for text in sample) >= max(share * len(sample), 3)

    if options.tokenizer != "space" and is_full_of("@@ |▁", 0.2):
        reading.warn_once(
            "the sources are cut into subwords (@@ or ▁). To keep those as tokens, pass --tokenizer space"
        )
    if options.tokenizer != "space" and is_full_of("&(apos|quot|#91|#93|#124);", 0.02):
        reading.warn_once(
            "the sources hold Moses' escapes, such as &apos;. "
            "Undo them, or escape the queries too and pass --tokenizer space"
        )


def paths_in(corpus: Any, reading: Reading) -> list[str]:
    """Empty unless it is nothing but files. An iterator may make its files as it goes, so its first must do."""
    if isinstance(corpus, Iterator):
        return [*reading.formats]
    items = [corpus] if isinstance(corpus, str | os.PathLike) else corpus
    if items is corpus and not (
        isinstance(items, Sequence | Set) and all(isinstance(one, os.PathLike) for one in items)
    ):
        return []
    return [os.fspath(one) for one in items]


def format_known(path: str, reading: Reading) -> str:
    """A pipe that is still to come is known only by its name."""
    if path in reading.formats or len(files_of(path)) == 2:
        return reading.formats.get(path, "text")
    with suppress(InputError):  # which reading it will raise in its turn
        return reading.options.input_format or format_of(Source(path, None, None if os.path.isfile(path) else iter(())))
    return "text"
