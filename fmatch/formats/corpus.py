"""The one door to every corpus: paths of any format, or Python's own strings and pairs."""

import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, TypeAlias

from fmatch.errors import InputError
from fmatch.formats.entries import Batch, Record, Tally
from fmatch.formats.plain import read_paired, read_plain

PathName: TypeAlias = str | os.PathLike[str]
Corpus: TypeAlias = PathName | Iterable[PathName | Sequence[str | None]]


def files_of(corpus: PathName) -> list[str]:
    """One path, or the two of SOURCE,TARGET. A path that exists is never split."""
    name = os.fspath(corpus)
    if "," not in name or os.path.exists(name):
        return [name]
    splits = [[name[:at], name[at + 1 :]] for at, character in enumerate(name) if character == ","]
    return max(splits, key=lambda paths: sum(map(os.path.exists, paths)))


def named_files(corpus: Corpus) -> list[PathName]:
    """The files that a corpus names, as far as they can be seen without using up an iterator."""
    if isinstance(corpus, str | os.PathLike):
        return [corpus]
    return [item for item in corpus if isinstance(item, os.PathLike)] if isinstance(corpus, Sequence) else []


def read_corpus(corpus: Corpus, tally: Tally) -> Iterator[Batch]:
    """Among the items of an iterable, a str is a source with no target, and only a path object is a file."""
    if isinstance(corpus, str | os.PathLike):
        yield from read_file(corpus, tally)
        return
    anything: Iterable[Any] = corpus
    for are_files, items in groupby(anything, key=lambda item: isinstance(item, os.PathLike)):
        if are_files:
            for path in items:
                yield from read_file(path, tally)
        else:
            yield from tally.batches(as_record(item, tally) for item in items)


def read_file(corpus: PathName, tally: Tally) -> Iterator[Batch]:
    paths = files_of(corpus)
    return read_paired(paths[0], paths[1], tally) if len(paths) == 2 else read_plain(paths[0], tally)


def as_record(item: object, tally: Tally) -> Record:
    match item:
        case str(source):
            return Record(source)
        case [str(source), str() | None as target]:
            return Record(source, target)
    raise InputError(f"entry {tally.next_id} must be a str or a (source, target) pair of them, not {item!r:.80}")
