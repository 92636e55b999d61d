"""Parquet, a few rows at a time: columns as in a table, or a translation struct."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from fmatch.errors import FmatchError, InputError
from fmatch.formats.entries import Record, Skipped
from fmatch.formats.io.source import Source
from fmatch.formats.io.streams import CHUNK_SIZE, STANDARD_INPUT
from fmatch.formats.reading import Reading
from fmatch.formats.tables.mappings import read_table

MAGIC = b"PAR1"
ROWS_AT_ONCE = 256
# Arrow unpacks a page whole, and writes a dictionary's value out for each row, so a small file can fill any memory.
LARGEST_HELD = 128 << 20
MOST_COMPRESSION = 100


def read(source: Source, reading: Reading) -> Iterator[Record | Skipped]:
    with opened_table(source) as (headings, rows):
        yield from read_table(headings, rows, reading, source.name)


def named_rows(source: Source) -> Iterator[tuple[int, dict[str, Any]]]:
    with opened_table(source) as (headings, rows):
        yield from enumerate((dict(zip(headings, row, strict=True)) for row in rows), 1)


@contextmanager
def opened_table(source: Source) -> Iterator[tuple[list[str], Iterator[tuple[Any, ...]]]]:
    try:
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f"{source.name} is Parquet, which needs pyarrow. In a clone of fmatch, run: pip install '.[data]'"
        ) from None
    with seekable(source) as file:
        with explained(source.name):
            table = pyarrow.parquet.ParquetFile(
                file, buffer_size=1 << 20, pre_buffer=False, page_checksum_verification=True
            )
            refuse_joined(file, table.metadata, source.name)
            headings = table.schema_arrow.names
        yield headings, rows_of(table, source.name)


def refuse_joined(file: IO[bytes], metadata: Any, name: str) -> None:
    """Arrow would apply the last file's directory to the first. The join is no further in than what that omits."""
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    used = sum(group.column(at).total_compressed_size for group in groups for at in range(group.num_columns))
    unexplained = os.fstat(file.fileno()).st_size - metadata.serialized_size - used
    for start in range(0, unexplained, CHUNK_SIZE):
        if 2 * MAGIC in os.pread(file.fileno(), min(CHUNK_SIZE, unexplained - start) + 2 * len(MAGIC), start):
            raise InputError(f"{name} is several Parquet files joined into one. Give them one by one.")


@contextmanager
def seekable(source: Source) -> Iterator[IO[bytes]]:
    """Parquet's directory is at its end, so a pipe or a compressed file is copied first."""
    if source.path != STANDARD_INPUT and os.path.isfile(source.path):
        with open(source.path, "rb") as file:
            if file.read(len(MAGIC)) == MAGIC:
                yield file
                return
    with tempfile.TemporaryFile() as copy:
        copy.writelines(source.chunks)
        copy.flush()
        yield copy


@contextmanager
def explained(place: str) -> Iterator[None]:
    try:
        yield
    except FmatchError:
        raise
    except Exception as error:  # Arrow's own errors, and whatever Python raises for a value that it cannot hold
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise InputError(
            f"{place}: this Parquet file is cut off or damaged ({cause:.120}). Get a whole copy."
        ) from None


def rows_of(table: Any, name: str) -> Iterator[tuple[Any, ...]]:
    count = 0
    for number in range(table.num_row_groups):
        place = f"{name}, row group {number + 1}"
        with explained(place):
            size = batch_size(table.metadata.row_group(number), place)
            for batch in table.iter_batches(size, [number], use_threads=False):
                if batch.nbytes > LARGEST_HELD:
                    raise oversized(place, batch.nbytes)
                count += batch.num_rows
                yield from zip(*map(values_of, batch.columns), strict=True)
    with explained(name):
        if count != table.metadata.num_rows:
            raise ValueError(f"it has {count:,} of its {table.metadata.num_rows:,} rows")


def values_of(column: Any) -> list[Any]:
    import pyarrow

    if pyarrow.types.is_timestamp(column.type):  # Python has no nanoseconds
        column = column.cast(pyarrow.timestamp("us", column.type.tz), safe=False)
    return list(column.to_pylist())


def batch_size(group: Any, place: str) -> int:
    """Few rows where the sizes hint at huge cells."""
    size = ROWS_AT_ONCE
    for column in map(group.column, range(group.num_columns)):
        unpacked = column.total_uncompressed_size
        is_inflated = unpacked > max(1 << 20, MOST_COMPRESSION * column.total_compressed_size)
        is_wide = unpacked > (1 << 16) * group.num_rows
        if unpacked > LARGEST_HELD and (is_inflated or unpacked > LARGEST_HELD * group.num_rows):
            raise oversized(place, unpacked)
        if is_inflated or is_wide:
            size = 8
    return size


def oversized(place: str, size: int) -> InputError:
    return InputError(f"{place}: its cells unpack to {size:,} bytes at once. Write it again without the huge ones.")
