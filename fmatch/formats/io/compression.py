"""gzip, xz, bzip2 and Zstandard, in both directions. Each library is imported when a file needs it."""

import io
import logging
import os
import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, NamedTuple

from fmatch.errors import InputError

log = logging.getLogger("fmatch")

LONGEST_MAGIC = 10
LARGEST_WINDOW = 1 << 31  # what `zstd --long=31` writes
BZIP2_BLOCK = b"1AY&SY"


class Stream:
    """Unpacks one stream of a file, with the interface that `lzma` and `bz2` share."""

    def __init__(self, decompressor: Any, error: type[Exception]) -> None:
        self.decompressor, self.error = decompressor, error

    def unpack(self, data: bytes, most: int) -> Iterator[bytes]:
        yield self.decompressor.decompress(data, most)
        while not self.decompressor.eof and not self.decompressor.needs_input:
            yield self.decompressor.decompress(b"", most)

    def rest(self) -> bytes | None:
        """What followed the stream, once that has ended."""
        return self.decompressor.unused_data if self.decompressor.eof else None


class GzipStream(Stream):
    def unpack(self, data: bytes, most: int) -> Iterator[bytes]:
        while not self.decompressor.eof and (piece := self.decompressor.decompress(data, most)):
            data = self.decompressor.unconsumed_tail
            yield piece


class ZstdStream(Stream):
    STEP = 1 << 10  # zstandard returns all that its input unpacks to. This many bytes hold 32 MiB at most.
    _unread = b""

    def unpack(self, data: bytes, most: int) -> Iterator[bytes]:
        for start in range(0, len(data), self.STEP):
            piece = self.decompressor.decompress(data[start : start + self.STEP])
            yield from (piece[at : at + most] for at in range(0, len(piece), most))
            if self.decompressor.eof:
                self._unread = data[start + self.STEP :]
                return

    def rest(self) -> bytes | None:
        return self.decompressor.unused_data + self._unread if self.decompressor.eof else None


def gzip_stream() -> Stream:
    return GzipStream(zlib.decompressobj(16 + zlib.MAX_WBITS), zlib.error)


def xz_stream() -> Stream:
    import lzma

    return Stream(lzma.LZMADecompressor(lzma.FORMAT_XZ), lzma.LZMAError)


def bzip2_stream() -> Stream:
    import bz2

    return Stream(bz2.BZ2Decompressor(), OSError)


def zstd_stream() -> Stream:
    import zstandard

    return ZstdStream(zstandard.ZstdDecompressor(max_window_size=LARGEST_WINDOW).decompressobj(), zstandard.ZstdError)


class Method(NamedTuple):
    new_stream: Callable[[], Stream]
    magic: bytes
    start: bytes  # a pattern for all that it may start with
    padding: int  # NULs may follow a stream in multiples of this, unless it is 0


METHODS = {
    ".gz": Method(gzip_stream, b"\x1f\x8b\x08", rb"\x1f\x8b", 1),
    ".xz": Method(xz_stream, b"\xfd7zXZ\0", rb"\xfd7zXZ\x00", 4),
    ".bz2": Method(bzip2_stream, b"BZh", rb"BZh\d(1AY&SY|\x17rE8P\x90)", 1),
    # pzstd starts with a skippable frame.
    ".zst": Method(zstd_stream, b"\x28\xb5\x2f\xfd", rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", 0),
}
COMPRESSED_SUFFIXES = tuple(METHODS)
PACKED_STEP = 1 << 16  # each end of a stream copies the rest of a step, so many small streams need small steps


def compression_of(head: bytes, path: str) -> Method | None:
    """By a file's first bytes. One that is cut or damaged there is still what its name says."""
    for method in METHODS.values():
        if re.match(method.start, head):
            return method
    named = METHODS.get(os.path.splitext(path)[1].lower())
    return named if named and is_near(head, named.magic) else None


def is_near(head: bytes, magic: bytes) -> bool:
    return sum(one != other for one, other in zip(head, magic, strict=False)) <= (len(head) >= len(magic))


def decompressed(method: Method, chunks: Iterable[bytes], name: str, chunk_size: int) -> Iterator[bytes]:
    """Stream by stream, since the libraries' file readers take some damage for the end. Empty chunks pass through."""
    steps = (chunk[at : at + PACKED_STEP] for chunk in chunks for at in range(0, len(chunk) or 1, PACKED_STEP))
    stream: Stream | None = method.new_stream()
    error_class = stream.error if stream else OSError
    read = padding = 0
    start = b""  # of the stream that is open

    def damaged(cause: object) -> InputError:
        return InputError(
            f"{name}: the compressed data is cut off or damaged by byte {read:,} ({cause}). Get a whole copy."
        )

    for data in steps:
        read += len(data)
        if not data:
            yield data
        while data:
            if not stream:
                rest = data.lstrip(b"\0") if method.padding else data
                data, padding = rest, padding + len(data) - len(rest)
                if not data or (padding and padding % method.padding):
                    break
                stream, start, padding = method.new_stream(), b"", 0
            try:
                yield from filter(None, stream.unpack(data, chunk_size))
            except error_class as error:
                if method is METHODS[".bz2"] and is_trailing_rubbish(start + data, steps):
                    log.warning(f"{name}: bytes that follow the compressed data, and are none, were left out")
                    return
                raise damaged(error) from None
            start, after = (start + data[:LONGEST_MAGIC])[:LONGEST_MAGIC], stream.rest()
            stream, data = (stream, b"") if after is None else (None, after)
        if data:
            break
    if stream or (padding and padding % method.padding):
        raise damaged("it ends inside a stream" if stream else "its padding is of a wrong size")


def is_trailing_rubbish(start: bytes, rest: Iterator[bytes]) -> bool:
    """`bzip2 -t` lets that pass. It must hold no block, or it may be streams whose start is lost."""
    seen = start
    for step in rest:
        if BZIP2_BLOCK in seen or len(seen) > PACKED_STEP:
            return False
        seen += step
    return not seen.startswith(b"BZh") and BZIP2_BLOCK not in seen and len(seen) <= PACKED_STEP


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
