"""Corpora that are Python objects. Frames and datasets are known by their classes' names, so nothing is imported."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from fmatch.errors import InputError
from fmatch.formats.entries import Record, Skipped
from fmatch.formats.reading import Reading


def is_a(value: object, package: str, *names: str) -> bool:
    return any(kind.__module__.partition(".")[0] == package and kind.__name__ in names for kind in type(value).__mro__)


def table_records(corpus: Any, reading: Reading) -> Iterator[Record | Skipped] | None:
    """None for anything but a frame, a dataset or a mapping of columns."""
    if type(corpus).__module__ == "builtins" and not isinstance(corpus, Mapping):
        return None
    from fmatch.formats.tables.mappings import Origin, read_mappings, read_table

    if holds_columns(corpus):
        return read_table(corpus, zip(*corpus.values(), strict=True), reading, "the mapping")
    if is_a(corpus, "pandas", "DataFrame"):
        return read_table(corpus.columns, corpus.itertuples(index=False, name=None), reading, "the frame")
    if is_a(corpus, "polars", "DataFrame", "LazyFrame"):
        frame = corpus.collect() if is_a(corpus, "polars", "LazyFrame") else corpus
        return read_table(frame.columns, frame.iter_rows(), reading, "the frame")
    if is_a(corpus, "datasets", "Dataset", "IterableDataset"):
        rows = corpus.with_format(None)  # else they could be tensors or frames
        return read_mappings(enumerate(rows, 1), reading, Origin("the dataset", "row", is_table=True))
    if is_a(corpus, "datasets", "DatasetDict", "IterableDatasetDict"):
        splits = [str(split) for split in corpus] or ["train"]
        raise InputError(f"the dataset has the splits {', '.join(splits)}. Pass one, as in dataset[{splits[0]!r}].")
    return None


def holds_columns(corpus: object) -> bool:
    """As a batch of a dataset does: lists of one length, under names that say what they hold."""
    from fmatch.formats.tables.mappings import names_language

    if not isinstance(corpus, Mapping) or not all(isinstance(column, list | tuple) for column in corpus.values()):
        return False
    names = [*map(str, corpus)]
    are_named = "translation" in names or {"source", "target"} <= {*names} or sum(map(names_language, names)) > 1
    return are_named and len({*map(len, corpus.values())}) == 1


def items_of(corpus: Iterable[Any]) -> Iterable[Any]:
    """A mapping of sources to targets gives its pairs, and any other its keys."""
    if isinstance(corpus, Mapping) and all(isinstance(text, str) for pair in corpus.items() for text in pair):
        return corpus.items()
    return corpus


def row_records(rows: Iterable[Mapping[str, Any]], reading: Reading) -> Iterator[Record | Skipped]:
    from fmatch.formats.tables.mappings import Origin, read_mappings

    # Rows are read ahead, and a generator may fill one mapping again and again.
    copies = ({str(key): value for key, value in row.items()} for row in rows)
    return read_mappings(enumerate(copies, reading.next_id), reading, Origin("the corpus", "entry"))


def as_record(item: object, reading: Reading) -> Record:
    match item:
        case str(source):
            return Record(source)
        case [str(source), str() | None as target]:
            return Record(source, target)
    raise InputError(
        f"entry {reading.next_id} must be a str or a (source, target) pair of them, or a mapping, not {item!r:.80}"
    )
