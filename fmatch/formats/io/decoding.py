"""Bytes in any encoding become valid UTF-8. This is the only place that decides on an encoding."""

import codecs
import logging
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain

from fmatch.charsets import codec_named
from fmatch.errors import InputError
from fmatch.formats.io.lines import with_line_feeds
from fmatch.formats.io.repairs import UNFINISHED, LiveRepairs, Repairs
from fmatch.formats.io.streams import CHUNK_SIZE, even_chunks
from fmatch.formats.io.wide import BOMS, SAMPLE_SIZE, wide_encoding
from fmatch.kernels.core.texts import count_line_feeds, is_utf8

log = logging.getLogger("fmatch")

EVIDENCE_SIZE = 8 * CHUNK_SIZE


def chosen_encoding(head: bytes, name: str, asked: str | None, declared: str | None) -> str | None:
    """None means UTF-8, with repairs if it turns out to need them."""
    found, asked = wide_encoding(head), asked and codec_named(asked)
    if asked and not (found and (head.startswith(tuple(BOMS)) or codecs.lookup(asked).name in found)):
        found = asked
    elif declared and not found and declared != "CHARSET":
        if not (codec := codec_named(declared)):
            raise InputError(f"{name} declares the unknown encoding {declared!r:.60}. Pass --encoding NAME.")
        # A declaration that could be read as ASCII is wrong if it names UTF-16.
        found = codec if "<a".encode(codec).endswith(b"<a") else None
    return None if not found or codecs.lookup(found).name in ("utf-8", "utf-8-sig", "ascii") else found


def utf8_chunks(
    chunks: Iterable[bytes], name: str, asked: str | None = None, declared: str | None = None, *, lines: bool = False
) -> Iterator[bytes]:
    """Whole characters, in chunks of at most CHUNK_SIZE, with no byte-order mark. It reads ahead to judge them.

    With `lines`, a file whose lines end at CR gets LF instead.
    """
    chunks = even_chunks(chunks)
    head = next(chunks, b"")
    encoding = chosen_encoding(head, name, asked, declared)
    repairs = Repairs(name, bool(asked) or head.startswith(codecs.BOM_UTF8))
    return filter(None, converted(chain([head], chunks), encoding, repairs, lines))


def live_utf8_lines(chunks: Iterable[bytes], name: str, asked: str | None = None) -> Iterator[bytes]:
    """As `utf8_chunks` with `lines`, but no whole line waits for more input. Empty chunks pass through."""

    def encoding_of(start: bytes) -> str | None:
        return chosen_encoding(start, name, asked, None)

    def checked(start: bytes) -> Iterator[bytes]:
        for chunk in chunks:
            if len(start) < SAMPLE_SIZE <= len(start := start + chunk[:SAMPLE_SIZE]):
                check(start)
            yield chunk
            if len(start) >= SAMPLE_SIZE:
                yield from chunks
        check(start)

    def check(start: bytes) -> None:
        if (found := encoding_of(start)) != encoding:
            raise InputError(
                f"{name} paused after a line that read as {encoding or 'UTF-8'}, but now looks like "
                f"{found or 'UTF-8'}. Pass the right one with --encoding."
            )

    chunks = iter(chunks)
    head, is_idle = live_head(chunks, encoding_of)
    encoding = encoding_of(head)
    repairs = LiveRepairs(name, bool(asked) or head.startswith(codecs.BOM_UTF8))
    yield from converted(chain([head], [b""] * is_idle, checked(head)), encoding, repairs, lines=True)


def live_head(chunks: Iterator[bytes], encoding_of: Callable[[bytes], str | None]) -> tuple[bytes, bool]:
    """Enough to judge the encoding by, or else all that came before a pause; and whether the input is idle."""
    head, pauses = b"", 0
    for chunk in chunks:
        head, pauses = head + chunk, 0 if chunk else pauses + 1
        if len(head) >= SAMPLE_SIZE:
            break
        if pauses and b"\n" in head:
            encoding = encoding_of(head)
            if encoding and "\n" not in head.decode(encoding, "replace"):
                continue
            # It may be UTF-16 that is cut inside a character, so only a long pause settles that.
            if pauses > 1 or all(encoding_of(head + rest) == encoding for rest in (b"\0", b"\0\0\0")):
                return head, True
    return head, False


def converted(chunks: Iterable[bytes], encoding: str | None, repairs: Repairs, lines: bool) -> Iterator[bytes]:
    chunks = transcoded(chunks, repairs.name, encoding) if encoding else chunks
    chunks = with_line_feeds(chunks, repairs.name) if lines else chunks
    started = False
    for chunk in chunks if encoding else repairs.apply(chunks):
        if chunk and not started:
            chunk, started = chunk.removeprefix(codecs.BOM_UTF8), True
        while len(chunk) > CHUNK_SIZE:
            cut = next(at for at in range(CHUNK_SIZE, 0, -1) if chunk[at] & 0xC0 != 0x80)
            yield chunk[:cut]
            chunk = chunk[cut:]
        yield chunk


class Charset:
    """The encoding of a file that may declare one.

    An editor that converts a PO file leaves its header as it was. Where the declaration `may_be_stale` like that, valid
    UTF-8 overrules it, since text in a legacy encoding is hardly ever valid UTF-8.
    """

    def __init__(
        self, head: bytes, name: str, asked: str | None, declared: str | None, *, may_be_stale: bool = False
    ) -> None:
        self.head, self.name, self.asked, self.declared = head, name, asked, declared
        is_legacy = declared and not re.fullmatch(r"(?i:utf[-_]?8)|CHARSET", declared)
        self._is_in_doubt = bool(may_be_stale and is_legacy and not asked and not wide_encoding(head))

    def settle(self, sample: bytes | bytearray) -> str | None:
        """As `chosen_encoding`, given the file or a good stretch from its first byte beyond ASCII."""
        if self._is_in_doubt:
            whole = bytes(sample[:-3] + UNFINISHED.sub(b"", sample[-3:]))
            if not whole.isascii() and is_utf8(whole):
                log.warning(
                    f"{self.name} declares {self.declared} but is valid UTF-8, and is read as that. "
                    f"Mend its header, or pass --encoding {self.declared} if that is right."
                )
                self.asked = "utf-8"
            self._is_in_doubt = False
        return chosen_encoding(self.head, self.name, self.asked, self.declared)

    def utf8(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        if not self._is_in_doubt:
            yield from utf8_chunks(chunks, self.name, self.asked, self.declared)
            return
        chunks, sample, line = iter(chunks), bytearray(), 1

        def ascii_start() -> Iterator[bytes]:
            nonlocal line
            for chunk in chunks:
                if not chunk.isascii():
                    sample.extend(chunk)
                    return
                line += count_line_feeds(chunk)
                yield chunk

        yield from transcoded(ascii_start(), self.name, self.of_escapes()[0])  # ISO 2022 has only such bytes
        if not sample:
            return
        while len(sample) < EVIDENCE_SIZE and (chunk := next(chunks, None)) is not None:
            sample.extend(chunk)
        encoding, rest = self.settle(sample) or self.asked, chain([bytes(sample)], chunks)
        yield from (
            transcoded(rest, self.name, encoding, line) if encoding else Repairs(self.name, False, line).apply(rest)
        )

    def of_escapes(self) -> list[str]:
        """For bytes that the text spells out, the likeliest first."""
        named = (codec_named(name) for name in (self.asked, self.declared) if name)
        return [*(codec for codec in named if codec and "<a".encode(codec) == b"<a"), "utf-8"]


def transcoded(chunks: Iterable[bytes], name: str, encoding: str, line: int = 1) -> Iterator[bytes]:
    """All that stands before a fault comes out, whichever chunk that is in."""
    decoder = codecs.getincrementaldecoder(encoding)()

    def decoded(chunk: bytes) -> Iterator[bytes]:
        state = decoder.getstate()
        try:
            yield decoder.decode(chunk).encode()
        except UnicodeError:
            if len(chunk) < 2:
                raise
            decoder.setstate(state)
            for half in chunk[: len(chunk) // 2], chunk[len(chunk) // 2 :]:
                yield from decoded(half)

    try:
        for text in chain.from_iterable(map(decoded, chunks)):
            line += count_line_feeds(text)
            yield text
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError:
        raise InputError(
            f"{name}, line {line}: this is not valid {encoding}; the file is cut off or in another encoding. "
            "Pass the right one with --encoding."
        ) from None
