"""Zip archives, such as a workbook or a tool's package, and the limit on what they may unpack to."""

import lzma
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from zipfile import BadZipFile, ZipFile, ZipInfo

from fmatch.errors import InputError
from fmatch.formats.io.source import Source
from fmatch.formats.io.streams import CHUNK_SIZE

MOST_COMPRESSION = 100
ALWAYS_UNPACKED = 32 << 20


def is_bomb(*members: ZipInfo) -> bool:
    """By the stated sizes, which is enough: zipfile gives out no more than a member states."""
    packed = sum(member.compress_size for member in members)
    return sum(member.file_size for member in members) > max(ALWAYS_UNPACKED, MOST_COMPRESSION * packed)


@contextmanager
def explained(place: str, cause: str) -> Iterator[None]:
    try:
        yield
    except (
        BadZipFile,
        EOFError,
        OSError,
        OverflowError,
        RuntimeError,
        ValueError,
        zlib.error,
        lzma.LZMAError,
    ) as error:
        raise InputError(f"{place}: {cause} ({error!s:.100}). Get a whole copy, or export it again.") from None


@contextmanager
def opened_archive(source: Source, cause: str) -> Iterator[ZipFile]:
    """`cause` is what to say if it is none."""
    with tempfile.TemporaryFile() as copy:  # a zip needs seeking, which a pipe or a compressed file cannot do
        copy.writelines(source.chunks)
        with explained(source.name, cause):
            archive = ZipFile(copy)
        # zipfile takes all but the last of several archives for a self-extractor's program.
        if (
            source.head.startswith(b"PK")
            and min((member.header_offset for member in archive.infolist()), default=0) > 4
        ):
            raise InputError(f"{source.name} is several archives joined into one file. Give them one by one.")
        yield archive


def chunks_of(archive: ZipFile, member: ZipInfo, place: str) -> Iterator[bytes]:
    with explained(place, "it cannot be unpacked"), archive.open(member) as file:
        yield from iter(lambda: file.read(CHUNK_SIZE), b"")
