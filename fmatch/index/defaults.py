"""The options that a new index takes from its corpus."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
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

FOR_TRANSLATORS = IndexOptions.penalty_tokens + ",typ,var"


def read_with_defaults(
    corpus: Corpus, given: Mapping[str, Any], reading: Reading
) -> tuple[Iterable[Batch], IndexOptions]:
    """The first batch is read at once, since only then are the first file's format and the languages known."""
    corpus, paths = with_paths(corpus)
    batches = read_corpus(corpus, reading)
    first, chosen = list(islice(batches, 1)), dict(given)
    formats = (FORMATS[format_known(path, reading)] for path in paths)
    if "penalty_tokens" not in given and paths and all(format.is_translators for format in formats):
        chosen["penalty_tokens"] = FOR_TRANSLATORS
    options = IndexOptions.of(chosen)
    language = subtags(reading.languages[0] or "").language
    has_typ = "typ" in options.penalty_tokens
    # Greek has a rule for its final sigma. No other language has any.
    if not options.language and (has_typ or "penalty_tokens" not in given) and language in DOTTED + ("el",) * has_typ:
        options = IndexOptions.of(chosen | {"language": language})
    return chain(first, batches), options


def with_paths(corpus: Any) -> tuple[Corpus, list[str]]:
    """The corpus, still whole, and its paths if it is nothing but files."""
    if isinstance(corpus, str | os.PathLike):
        return corpus, [os.fspath(corpus)]
    if not isinstance(corpus, Iterator | Sequence | set | frozenset):
        return corpus, []
    items, seen = iter(corpus), []
    for item in items:
        seen.append(item)
        if not isinstance(item, os.PathLike):
            return chain(seen, items) if items is corpus else corpus, []
    return iter(seen) if items is corpus else corpus, [*map(os.fspath, seen)]


def format_known(path: str, reading: Reading) -> str:
    """A pipe that is still to come is known only by its name."""
    if path in reading.formats or len(files_of(path)) == 2:
        return reading.formats.get(path, "text")
    with suppress(InputError):  # which reading it will raise in its turn
        return reading.options.input_format or format_of(Source(path, None, None if os.path.isfile(path) else iter(())))
    return "text"
