"""gzip, xz, bzip2 and Zstandard, in both directions. Each library is imported when a file needs it."""

import io
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from fmatch.errors import InputError

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
MAGICS = {
    "gzip": rb"\x1f\x8b",
    "lzma": rb"\xfd7zXZ\x00",
    "bz2": rb"BZh\d(1AY&SY|\x17rE8P\x90)",
    "zstandard": re.escape(ZSTD_MAGIC) + rb"|[\x50-\x5f]\x2a\x4d\x18",  # or a skippable frame, as pzstd starts with
}
LONGEST_MAGIC = 10
COMPRESSED_SUFFIXES = (".gz", ".xz", ".bz2", ".zst")
LARGEST_WINDOW = 1 << 31  # what `zstd --long=31` writes
# zstandard returns all that its input unpacks to. Four bytes can hold 128 KiB, so this many hold 32 MiB at most.
ZSTD_STEP = 1 << 10


def compression_of(head: bytes, path: str) -> str | None:
    """The module that unpacks a file, by its first bytes. A .zst file that is cut or damaged there is still one."""
    for module, magic in MAGICS.items():
        if re.match(magic, head):
            return module
    is_near = sum(one != other for one, other in zip(head, ZSTD_MAGIC, strict=False)) <= 1
    return "zstandard" if is_near and path.lower().endswith(".zst") else None


def decompressed(module: str, packed: BinaryIO, name: str, chunk_size: int) -> Iterator[bytes]:
    import importlib
    import lzma

    try:
        if module == "zstandard":
            yield from zstd_frames(packed, chunk_size)
            return
        with importlib.import_module(module).open(packed) as file:
            yield from iter(lambda: file.read(chunk_size), b"")
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{name}: the compressed data is cut off or damaged ({error}). Get a whole copy.") from error


def zstd_frames(packed: BinaryIO, chunk_size: int) -> Iterator[bytes]:
    """Frame by frame, because zstandard's own reader takes the end of a cut-off file for the end of the data."""
    import zstandard

    decompressor = zstandard.ZstdDecompressor(max_window_size=LARGEST_WINDOW)
    frame, held = decompressor.decompressobj(), bytearray()
    while step := (frame.eof and frame.unused_data) or packed.read(ZSTD_STEP):
        if frame.eof:
            frame = decompressor.decompressobj()
        try:
            held += frame.decompress(step)
        except zstandard.ZstdError as error:
            raise OSError(str(error)) from error
        whole = len(held) - len(held) % chunk_size
        yield from (bytes(held[start : start + chunk_size]) for start in range(0, whole, chunk_size))
        del held[:whole]
    if not frame.eof:
        raise EOFError("it ends inside a frame")
    if held:
        yield bytes(held)


def compressor_for(path: str) -> Any:
    """None of them writes a name or a time, so the same content gives the same bytes."""
    match os.path.splitext(path)[1].lower():
        case ".gz":
            return zlib.compressobj(wbits=16 + zlib.MAX_WBITS)
        case ".xz":
            import lzma

            return lzma.LZMACompressor()
        case ".bz2":
            import bz2

            return bz2.BZ2Compressor()
        case ".zst":
            import zstandard

            return zstandard.ZstdCompressor(write_checksum=True).compressobj()
    return None


class Compressing(io.RawIOBase):
    def __init__(self, compressor: Any, file: BinaryIO) -> None:
        self._compressor, self._file = compressor, file

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._file.write(self._compressor.compress(data))
        return len(data)


@contextmanager
def compressed_as_named(file: BinaryIO, path: str) -> Iterator[BinaryIO]:
    """The stream gets its end only if the block succeeds, so that a part never passes for the whole."""
    compressor = compressor_for(path)
    if compressor is None:
        yield file
        return
    with io.BufferedWriter(Compressing(compressor, file)) as buffered:
        yield buffered
    file.write(compressor.flush())
