"""The one door to every corpus: paths of any format, or Python's own strings and pairs."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import groupby, pairwise
from typing import Any

from fmatch.errors import InputError
from fmatch.formats.codes import marked_up
from fmatch.formats.entries import Batch, Corpus, Languages, PathName, Record, Skipped, packed_again, unpacked
from fmatch.formats.incidents import counted
from fmatch.formats.io.compression import COMPRESSED_SUFFIXES
from fmatch.formats.io.source import Source
from fmatch.formats.io.streams import STANDARD_INPUT, read_together
from fmatch.formats.languages.direction import direction
from fmatch.formats.languages.file_names import languages_by_extension, look_like_a_pair
from fmatch.formats.languages.tags import from_and_to
from fmatch.formats.readers.plain import read_paired, read_plain
from fmatch.formats.readers.registry import FORMATS, NOT_TEXT, WRITTEN
from fmatch.formats.reading import Reading
from fmatch.formats.tables.objects import as_record, items_of, row_records, table_records


def files_of(corpus: PathName) -> list[str]:
    """One path, or the two of SOURCE,TARGET. A path that exists is never split."""
    name = os.fspath(corpus)
    if "," not in name or os.path.exists(name):
        return [name]
    splits = [[name[:at], name[at + 1 :]] for at, character in enumerate(name) if character == ","]
    return max(splits, key=lambda paths: sum(map(os.path.exists, paths)))


def named_files(corpus: Corpus) -> list[str]:
    """The files that a corpus names, as far as they can be seen without using up an iterator."""
    if isinstance(corpus, str | os.PathLike):
        return files_of(corpus)
    items = corpus if isinstance(corpus, Sequence) else ()
    return [file for item in items if isinstance(item, os.PathLike) for file in files_of(item)]


def read_corpus(corpus: Corpus, reading: Reading) -> Iterator[Batch]:
    """Among the items of an iterable, a str is a source with no target, and only a path object is a file."""
    if isinstance(corpus, str | os.PathLike):
        yield from read_file(corpus, reading)
        return
    anything: Any = corpus
    reading.settle(None, None, "the corpus")
    if (records := table_records(corpus, reading)) is not None:
        yield from batches_of(records, reading)
        return
    reading.is_one_file = isinstance(corpus, Sequence) and len(corpus) == 1
    if isinstance(corpus, list | tuple) and len(corpus) == 2 and all(isinstance(item, str) for item in anything):
        warn_of_missing_comma(anything, reading)
    for kind, items in groupby(items_of(anything), key=lambda item: kind_of(item.__class__)):
        reading.settle(None, None, "the corpus")
        if kind == "files":
            earlier = ""
            for path in items:
                warn_of_missing_comma([earlier, os.fspath(path)], reading)
                earlier = os.fspath(path)
                yield from read_file(path, reading)
        elif kind == "rows":
            yield from batches_of(row_records(items, reading), reading)
        else:
            yield from batches_of((as_record(item, reading) for item in items), reading)


@lru_cache(maxsize=64)
def kind_of(item_class: type) -> str:
    return "files" if issubclass(item_class, os.PathLike) else "rows" if issubclass(item_class, Mapping) else "texts"


def batches_of(records: Iterable[Record | Skipped], reading: Reading, *, has_codes: bool = False) -> Iterator[Batch]:
    if reading.markup and not has_codes:
        records = (marked_up(record) if isinstance(record, Record) else record for record in records)
    return reading.batches(records)


def read_file(corpus: PathName, reading: Reading) -> Iterator[Batch]:
    if reading.before_reading:
        reading.before_reading(files_of(corpus))
    paths = files_of(corpus)
    files = [Source(path, reading.options.encoding, one) for path, one in zip(paths, read_together(paths), strict=True)]
    format = "text" if len(files) == 2 else reading.options.input_format or format_of(files[0])
    reading.formats[os.fspath(corpus)] = format
    first_id, stamp = reading.next_id, reading.stamp
    if stamp and files[0].path != STANDARD_INPUT:
        reading.stamp = stamp._replace(file=os.path.basename(files[0].path))
    reading.settle(None, None, files[0].name)
    for file in files:
        if file.head.startswith((b"\x89FMATCH", b"FMI1\x16\0")):
            raise InputError(f"{file.name} is an index, not a corpus. Write its entries out with fmatch export.")
    if len(files) == 2:
        files = in_direction(files, reading)
    if format == "text":  # whole blocks of lines at a time, since a record for each would take far longer
        batches = read_paired(files[0], files[1], reading) if len(files) == 2 else read_plain(files[0], reading)
        yield from map(marked_up_batch, batches) if reading.markup else batches
    elif FORMATS[format].is_batched:
        yield from FORMATS[format].load().read(files[0], reading)
    else:
        records = FORMATS[format].load().read(files[0], reading)
        yield from batches_of(records, reading, has_codes=FORMATS[format].has_codes)
    reading.stamp = stamp
    names = " and ".join(file.name for file in files)
    reading.files.append(f"Read {counted(reading.next_id - first_id, 'record')} from {names} ({format})")


def exported(batches: Iterable[Batch], format: str, languages: Languages) -> Iterator[str]:
    """Entries as text in a format that reads back."""
    yield from FORMATS[format].load().write((entry for batch in batches for entry in unpacked(batch)), languages)


def written_format(path: str) -> str | None:
    """The format that an output's extension asks for, if fmatch writes it."""
    return next((name for name in WRITTEN if suffix_of(path) in FORMATS[name].extensions), None)


def suffix_of(path: str) -> str:
    name = path.lower()
    return os.path.splitext(os.path.splitext(name)[0] if name.endswith(COMPRESSED_SUFFIXES) else name)[1]


def in_direction(files: list[Source], reading: Reading) -> list[Source]:
    """A pair of files, with the sources first."""
    source, target = languages_by_extension(files[0].path, files[1].path)
    name = ",".join(file.name for file in files)
    if not (way := direction(source, target, reading, name)):
        raise InputError(
            f"{name} is {from_and_to((source, target))}, but the entries are to be {from_and_to(reading.wanted)}. "
            "Leave it out; or if its extensions mislead, add it by itself."
        )
    return files[::way]


def warn_of_missing_comma(paths: Iterable[str], reading: Reading) -> None:
    for one, other in pairwise(paths):
        if look_like_a_pair(one, other) and os.path.exists(one) and os.path.exists(other):
            reading.warn_once(f"{one} and {other} are not read as sources and targets. For that, write {one},{other}")


def format_of(file: Source) -> str:
    """By the extension, or failing that by how the content starts."""
    suffix = suffix_of(file.path)
    for name, format in FORMATS.items():
        if suffix in format.extensions:
            return name
    for name, format in FORMATS.items():
        if format.start and re.match(format.start, file.preview):
            return name
    if suffix in NOT_TEXT:
        raise InputError(
            f"{file.name}: fmatch does not read this kind of {suffix} file. Export it as TMX, XLIFF, PO, xlsx or CSV; "
            "or if it is one segment a line, pass --input-format text."
        )
    return "text"


def marked_up_batch(batch: Batch) -> Batch:
    return packed_again(batch, [marked_up(record) for _, record in unpacked(batch)])
