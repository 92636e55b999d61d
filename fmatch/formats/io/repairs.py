"""Input that names no encoding and is not quite UTF-8: a few broken bytes, Windows-1252, or something else."""

import logging
import re
from collections.abc import Iterable, Iterator
from enum import Enum

from fmatch.errors import InputError
from fmatch.formats.incidents import Incidents
from fmatch.formats.io.streams import CHUNK_SIZE
from fmatch.kernels.core.texts import count_line_feeds, is_utf8

log = logging.getLogger("fmatch")

UNFINISHED = re.compile(rb"(?:[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf4][\x80-\xbf]{0,2})\Z")
HIGH_BYTES = re.compile(rb"[\x80-\xff]+")
# These two are compiled only when a file needs them. The first is what other encodings, and a UTF-8 character that
# is cut short, look like when read as Windows-1252, and Western languages do not.
NOT_WESTERN = (
    r"[À-ÖØ-öø-ÿ]{4}|(?<![A-Za-z])[À-ÖØ-öø-ÿ]{3}(?![A-Za-z])|[\ufffdÿŸšžŠŽƒˆ˜¤¦¨¬¯¸]|[a-z][À-ÖØ-Þ]|[ÃÂÅ](?![^\W\d])"
    r"|[A-Za-z][¹¾¼±¶£¥¿¡][a-z]|[a-z][¹³º][a-z]|[a-z]{2}[¹¾¼±¶]|\b[³¹º¾][a-z]|ì[a-z]|õ[^e]"
    r"|â€|(?<![A-Za-z])[ã-ï][¡-¿\u0152-\u2122]"
)
# A word's last letter and the punctuation after it, as in « été », which is valid UTF-8 by chance.
WESTERN_BY_CHANCE = rb"(?<=[A-Za-z])[\xc9\xdf\xe0\xe8\xe9][\x85\x92-\x94\xa0\xab\xbb]+(?![\x80-\xff])"
CONTEXT_SIZE = 8192
LINES_TO_BE_SURE = 30


class Verdict(Enum):
    UTF8 = "UTF-8 with broken bytes"
    WESTERN = "Windows-1252"
    UNKNOWN = "neither"


def western(data: bytes) -> str:
    return data.decode("cp1252", "replace")


def looks_western(sample: bytes) -> bool:
    text = western(sample)
    oddities = len(re.findall(NOT_WESTERN, text))
    # Turkish, Romanian and Baltic letters come out as Icelandic ones, in company that Icelandic does not keep.
    if re.search("[çüèãîâ]", text) or not re.search("[áéíóú]", text):
        oddities += len(re.findall("[þðýÞÐÝ]", text))
    return oddities <= len(HIGH_BYTES.findall(sample)) // 30


def is_mostly_utf8(data: bytes) -> bool:
    """By characters, since text without spaces is one long run. Other encodings of it get about one in three right."""
    text = data.decode(errors="replace")
    broken = text.count("\ufffd")
    return 3 * broken <= len(text) - len(text.encode("ascii", "ignore"))


def is_cut_utf8(run: bytes) -> bool:
    whole = UNFINISHED.sub(b"", re.sub(rb"\A[\x80-\xbf]{1,3}", b"", run))
    return len(whole) > 2 and is_utf8(whole) and not run.endswith(b"\xbb")  # as a French quotation ends


def most_strays(sample: bytes) -> int:
    return max(3, sample.count(b"\n") // 50)


def is_binary(sample: bytes) -> bool:
    return sample.count(0) > max(most_strays(sample), len(sample) // 100)


def verdict_on(sample: bytes, follows_utf8: bool) -> Verdict:
    runs = HIGH_BYTES.findall(sample)
    bad = [run for run in runs if not is_utf8(run) and not is_cut_utf8(run)]
    if bad:
        bad += [run for run in re.findall(WESTERN_BY_CHANCE, sample) if is_utf8(run)]
    are_few = len(bad) <= most_strays(sample)
    if 2 * len(bad) <= len(runs) or (follows_utf8 and are_few) or is_mostly_utf8(sample):
        return Verdict.UTF8
    if is_binary(sample):
        return Verdict.UNKNOWN
    if looks_western(sample):
        return Verdict.WESTERN
    are_short = sum(len(run) for run in bad if not is_mostly_utf8(run)) <= 3 * len(bad)
    return Verdict.UTF8 if are_few and are_short else Verdict.UNKNOWN


def from_western(run: re.Match[bytes]) -> bytes:
    """UTF-8 among it stays, since files get joined."""
    if is_utf8(run[0]) and not re.compile(WESTERN_BY_CHANCE).match(run.string, run.start()):
        return run[0]
    is_cut = len(run[0]) > 3 and is_mostly_utf8(run[0])
    return (run[0].decode(errors="replace") if is_cut else western(run[0])).encode()


class Repairs:
    """Judges a chunk at a time, so the chunks must be cut by their size alone."""

    def __init__(self, name: str, is_certain: bool, line: int = 1) -> None:
        self.name, self.is_certain = name, is_certain
        self.line, self.broken = line, Incidents()
        self.has_utf8 = self.is_western = False

    def apply(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        for piece in self._pieces(chunks):
            if is_utf8(piece):
                self.has_utf8 = self.has_utf8 or not piece.isascii()
            else:
                self._refuse_wide(piece)
                piece = self._repaired(piece)
            self.line += count_line_feeds(piece)
            yield piece
        if self.broken.count:
            log.warning(f"{self.name}: bytes that are not UTF-8 became U+FFFD (line {self.broken})")

    def _pieces(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        held = b""
        for chunk in chunks:
            chunk, held = held + chunk, b""
            if unfinished := UNFINISHED.search(chunk, max(len(chunk) - 3, 0)):
                chunk, held = chunk[: unfinished.start()], unfinished[0]
            yield chunk
        yield held

    def _refuse_wide(self, piece: bytes) -> None:
        if mark := re.search(rb"(?m)^(\xff\xfe.\0|\xfe\xff\0)", piece):
            line = self.line + piece.count(b"\n", 0, mark.start())
            raise InputError(f"{self.name}, line {line}: UTF-16 starts here. Convert the files before joining them.")

    def _repaired(self, piece: bytes) -> bytes:
        if self.is_western or self.is_certain:
            return self._as_western(piece) if self.is_western else self._as_utf8(piece)
        verdict = verdict_on(piece, self.has_utf8)
        if verdict is Verdict.UNKNOWN:
            raise self._unknown(piece, self._broken_lines(piece)[0])
        return self._as_western(piece) if verdict is Verdict.WESTERN else self._as_utf8(piece)

    def _broken_lines(self, piece: bytes) -> list[int]:
        return [number for number, line in enumerate(piece.split(b"\n"), self.line) if not is_utf8(line)]

    def _as_utf8(self, piece: bytes) -> bytes:
        self.broken.add(*self._broken_lines(piece))
        return piece.decode(errors="replace").encode()

    def _as_western(self, piece: bytes) -> bytes:
        if not self.is_western:
            log.warning(f"{self.name} is not UTF-8 (line {self._broken_lines(piece)[0]}); reading it as Windows-1252")
            self.is_western = True
        may_have_utf8 = re.search(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xf4][\x80-\xbf]{2}", piece)
        mended = HIGH_BYTES.sub(from_western, piece) if may_have_utf8 else western(piece).encode()
        if (replacement := "\ufffd".encode()) in mended:
            self.broken.add(*(at for at, line in enumerate(mended.split(b"\n"), self.line) if replacement in line))
        return mended

    def _unknown(self, sample: bytes, line: int) -> InputError:
        from charset_normalizer import from_bytes

        likely = from_bytes(b"\n".join(line for line in sample.split(b"\n") if not line.isascii())[:100_000]).best()
        if not likely or is_binary(sample):
            return InputError(
                f"{self.name}, line {line}: this is not UTF-8, and may not be text. If it is, pass --encoding NAME."
            )
        return InputError(
            f"{self.name}, line {line}: this is not UTF-8. It may be {likely.encoding}; "
            f"if so, pass --encoding {likely.encoding}"
        )


class LiveRepairs(Repairs):
    """Judges a line at a time, by the bytes up to its end, so that it never waits and their timing cannot matter.

    A line that cannot be judged yet is let through. If the doubt lasts, that is an error.
    """

    def __init__(self, name: str, is_certain: bool) -> None:
        super().__init__(name, is_certain)
        self._context, self._western_count = b"", 0
        self._doubted: list[tuple[int, bytes]] = []

    def apply(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        yield from super().apply(chunks)
        if len(self._doubted) > (3 if self.has_utf8 else 0):
            raise self._lasting_doubt()

    def _pieces(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """Each is valid, or is one line."""
        for block in at_line_ends(chunks):
            for piece in [block] if is_utf8(block) else valid_stretches(block):
                self._context = (self._context + piece[-CONTEXT_SIZE:])[-CONTEXT_SIZE:]
                yield piece

    def _repaired(self, piece: bytes) -> bytes:
        if self.is_certain or self._western_count >= LINES_TO_BE_SURE:
            return super()._repaired(piece)
        if not self.is_western and is_mostly_utf8(piece):
            return self._as_utf8(piece)
        context = self._context.partition(b"\n")[2] if len(self._context) == CONTEXT_SIZE else self._context
        verdict = verdict_on(max(context, piece, key=len), self.has_utf8)
        self._doubted = [*self._doubted, (self.line, piece[:CONTEXT_SIZE])] if verdict is Verdict.UNKNOWN else []
        if len(self._doubted) >= LINES_TO_BE_SURE:
            raise self._lasting_doubt()
        self._western_count += verdict is Verdict.WESTERN
        is_western = verdict is Verdict.WESTERN or (verdict is Verdict.UNKNOWN and looks_western(piece))
        return self._as_western(piece) if is_western or self.is_western else self._as_utf8(piece)

    def _lasting_doubt(self) -> InputError:
        return self._unknown(b"".join(line for _, line in self._doubted), self._doubted[0][0])


def at_line_ends(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Whole lines, but a huge one is cut by its size. Empty chunks pass through."""
    held = bytearray()
    for chunk in chunks:
        if not chunk:
            yield chunk
            continue
        end = chunk.rfind(b"\n") + 1
        first_end = len(held) + (chunk.find(b"\n") if end else len(chunk))
        held += chunk
        while first_end > CHUNK_SIZE:
            unfinished = UNFINISHED.search(held, CHUNK_SIZE - 3, CHUNK_SIZE)
            cut = unfinished.start() if unfinished else CHUNK_SIZE
            yield bytes(held[:cut])
            del held[:cut]
            first_end -= cut
        if end:
            yield bytes(held[: len(held) - len(chunk) + end])
            held = bytearray(chunk[end:])
    if held:
        yield bytes(held)


def valid_stretches(block: bytes) -> Iterator[bytes]:
    """The block, cut before and after each line that is not UTF-8."""
    start = at = 0
    while at < len(block):
        end = block.find(b"\n", at) + 1 or len(block)
        if not is_utf8(block[at:end]):
            yield from filter(None, (block[start:at], block[at:end]))
            start = end
        at = end
    if start < at:
        yield block[start:]
