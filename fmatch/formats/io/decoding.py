"""Bytes in any encoding become valid UTF-8. This is the only place that decides on an encoding."""

import codecs
import logging
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from fmatch.errors import InputError
from fmatch.formats.incidents import Incidents
from fmatch.formats.io.streams import CHUNK_SIZE
from fmatch.kernels.core.texts import count_line_feeds, is_utf8

log = logging.getLogger("fmatch")

BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
EVIDENCE_SIZE = 8 * CHUNK_SIZE
UNFINISHED = re.compile(rb"(?:[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf4][\x80-\xbf]{0,2})\Z")
HIGH_BYTES = re.compile(rb"[\x80-\xff]+")
# What other encodings look like when read as Windows-1252, and Western languages do not.
NOT_WESTERN = re.compile(
    r"[À-ÖØ-öø-ÿ]{4}|(?<![A-Za-z])[À-ÖØ-öø-ÿ]{3}(?![A-Za-z])|[\ufffdÿŸšžŠŽƒˆ˜¤¦¨¬¯¸]|[a-z][À-ÖØ-Þ]|[ÃÂÅ](?![^\W\d])"
    r"|[A-Za-z][¹¾¼±¶£¥¿¡][a-z]|[a-z][¹³º][a-z]|[a-z]{2}[¹¾¼±¶]|\b[³¹º¾][a-z]|ì[a-z]|õ[^e]"
)


def wide_encoding(head: bytes) -> str | None:
    """What a byte-order mark says, or else where the zero bytes of UTF-16 or UTF-32 lie."""
    for mark, encoding in BOMS.items():
        if head.startswith(mark):
            return encoding
    sample = head[:4096]
    if b"\0" not in sample or (5 * sample.count(0) < len(sample) and sample.isascii()):
        return None
    counts = {}
    for encoding in "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be":
        try:
            text = codecs.getincrementaldecoder(encoding)().decode(sample)
        except UnicodeError:
            continue
        if "\0" not in text:
            counts[encoding] = sum(character < "\x7f" for character in text)
    best = max(counts, key=counts.__getitem__, default=None)
    is_utf8_with_a_stray_zero = 5 * sample.count(0) < len(sample) and is_utf8(UNFINISHED.sub(b"", sample))
    return best if best and counts[best] and not is_utf8_with_a_stray_zero else None


def chosen_encoding(head: bytes, name: str, asked: str | None, declared: str | None) -> str | None:
    """None means UTF-8, with repairs if it turns out to need them."""
    found = wide_encoding(head)
    if asked and not (found and (head.startswith(tuple(BOMS)) or codecs.lookup(asked).name in found)):
        found = asked
    elif declared and not found and declared != "CHARSET":
        try:
            # A declaration that could be read as ASCII is wrong if it names UTF-16.
            found = declared if "<a".encode(declared).endswith(b"<a") else None
        except (LookupError, ValueError):
            raise InputError(f"{name} declares the unknown encoding {declared!r}. Pass --encoding NAME.") from None
    return None if not found or codecs.lookup(found).name in ("utf-8", "utf-8-sig", "ascii") else found


def utf8_chunks(
    chunks: Iterable[bytes], name: str, asked: str | None = None, declared: str | None = None
) -> Iterator[bytes]:
    """Whole characters, in chunks of at most CHUNK_SIZE, with no byte-order mark. Empty chunks pass through."""
    chunks, head = iter(chunks), b""
    for chunk in chunks:
        head += chunk
        if len(head) >= 4 or b"\n" in head:
            break
    encoding = chosen_encoding(head, name, asked, declared)
    chunks = chain([head], chunks)
    is_certain = bool(asked) or head.startswith(codecs.BOM_UTF8)
    started = False
    for chunk in transcoded(chunks, name, encoding) if encoding else Repairs(name, is_certain).apply(chunks):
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
        return [*(name for name in (self.asked, self.declared) if name and extends_ascii(name)), "utf-8"]


def extends_ascii(encoding: str) -> bool:
    try:
        return "<a".encode(encoding) == b"<a"
    except (LookupError, ValueError):
        return False


def transcoded(chunks: Iterable[bytes], name: str, encoding: str, line: int = 1) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for chunk in chunks:
            text = decoder.decode(chunk)
            line += text.count("\n")
            yield text.encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].count(b"\n")
        raise InputError(
            f"{name}, line {line}: this is not valid {encoding}; the file is cut off or in another encoding. "
            "Pass the right one with --encoding."
        ) from None


class Repairs:
    """Tells UTF-8 with a few broken bytes from Windows-1252, and both from anything else."""

    def __init__(self, name: str, is_certain: bool, line: int = 1) -> None:
        self.name, self.is_certain = name, is_certain
        self.line, self.broken = line, Incidents()
        self.has_utf8 = self.is_western = False

    def apply(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        held = b""
        for chunk in chunks:
            if chunk:
                chunk, held = held + chunk, b""
                if unfinished := UNFINISHED.search(chunk, max(len(chunk) - 3, 0)):
                    chunk, held = chunk[: unfinished.start()], unfinished[0]
            yield self._valid(chunk)
        yield self._valid(held)
        if self.broken.count:
            log.warning(f"{self.name}: bytes that are not UTF-8 became U+FFFD (line {self.broken})")

    def _valid(self, chunk: bytes) -> bytes:
        if is_utf8(chunk):
            self.has_utf8 = self.has_utf8 or not chunk.isascii()
        else:
            chunk = self._repaired(chunk)
        self.line += count_line_feeds(chunk)
        return chunk

    def _repaired(self, chunk: bytes) -> bytes:
        runs = list(HIGH_BYTES.finditer(chunk))
        bad = [run for run in runs if not is_utf8(run[0])]
        first_line = self.line + chunk.count(b"\n", 0, bad[0].start())
        are_few = len(bad) <= max(3, chunk.count(b"\n") // 50)
        is_mostly_utf8 = self.is_certain or 2 * len(bad) <= len(runs) or (self.has_utf8 and are_few)
        if not self.is_western and not is_mostly_utf8:
            if looks_western(chunk, len(runs)):
                log.warning(f"{self.name} is not UTF-8 (line {first_line}); reading it as Windows-1252")
                self.is_western = True
            elif not (are_few and sum(len(run[0]) for run in bad) <= 3 * len(bad) and b"\0" not in chunk):
                raise self._unknown(chunk, first_line)
        if self.is_western:
            return HIGH_BYTES.sub(lambda run: run[0] if is_utf8(run[0]) else western(run[0]).encode(), chunk)
        self.broken.add(*(self.line + at for at, line in enumerate(chunk.split(b"\n")) if not is_utf8(line)))
        return chunk.decode(errors="replace").encode()

    def _unknown(self, chunk: bytes, line: int) -> InputError:
        from charset_normalizer import from_bytes

        likely = from_bytes(b"\n".join(line for line in chunk.split(b"\n") if not line.isascii())[:100_000]).best()
        if not likely or b"\0" in chunk:
            return InputError(
                f"{self.name}, line {line}: this is not UTF-8, and may not be text. If it is, pass --encoding NAME."
            )
        return InputError(
            f"{self.name}, line {line}: this is not UTF-8. It may be {likely.encoding}; "
            f"if so, pass --encoding {likely.encoding}"
        )


def western(data: bytes) -> str:
    return data.decode("cp1252", "replace")


def looks_western(chunk: bytes, run_count: int) -> bool:
    text = western(chunk)
    oddities = len(NOT_WESTERN.findall(text))
    # Turkish, Romanian and Baltic letters come out as Icelandic ones, in company that Icelandic does not keep.
    if re.search("[çüèãîâ]", text) or not re.search("[áéíóú]", text):
        oddities += len(re.findall("[þðýÞÐÝ]", text))
    return oddities <= run_count // 30 and "\0" not in text
