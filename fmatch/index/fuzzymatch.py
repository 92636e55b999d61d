"""FuzzyMatch-cli's own index: a little-endian Boost binary archive that keeps tokens, not text."""

import logging
import mmap
import re
import struct
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Any

from fmatch.errors import IndexFileError
from fmatch.formats.entries import LARGEST_ID, Record, Tally
from fmatch.options import LARGEST_COUNT

log = logging.getLogger("fmatch")

PENALTY_BITS = {"tag": 1, "pct": 2, "sep": 4, "jnr": 8, "nbr": 16, "cas": 32}
U64 = struct.Struct("<Q")
NUMBERED_LABEL = re.compile(r"([1-9][0-9]{0,9})(?:=(.*))?", re.DOTALL)


class Archive:
    """A cursor that checks every count against what is left of the file."""

    def __init__(self, path: str) -> None:
        self.path, self.at = path, 0
        self._classes: set[str] = set()
        with open(path, "rb") as file:
            self._data = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))

    def problem(self, cause: str) -> IndexFileError:
        return IndexFileError(
            f"{self.path}, byte {self.at:,}: cannot read this FuzzyMatch-cli index: {cause}. "
            "Rebuild it from its corpus with: fmatch index CORPUS"
        )

    def left(self) -> int:
        return len(self._data) - self.at

    def take(self, size: int) -> memoryview:
        piece = self._data[self.at : self.at + size]
        if len(piece) < size:
            raise self.problem("it is cut off or damaged")
        self.at += size
        return piece

    def number(self, size: int = 8) -> int:
        return int.from_bytes(self.take(size), "little")

    def text(self) -> str:
        return str(self.take(self.number()), "utf-8", "replace")

    def numbers(self) -> memoryview:
        return self.take(4 * self.number()).cast("I")

    def expect(self, expected: bytes, what: str) -> None:
        if self.take(len(expected)) != expected:
            raise self.problem(f"its {what} is not one that fmatch knows")

    def enter(self, name: str, version: int = 0) -> None:
        """A class's version is written only where the class first occurs."""
        if name not in self._classes:
            self._classes.add(name)
            self.expect(struct.pack("<BI", 0, version), f"{name} version")

    def count(self, padding: int) -> int:
        """The size of a collection, which some bookkeeping follows."""
        count = self.number()
        self.take(padding)
        if count > self.left():
            raise self.problem("it is cut off or damaged")
        return count


class FuzzyMatchIndex:
    def __init__(self, path: str) -> None:
        self._archive = archive = Archive(path)
        archive.expect(b"FMI1" + U64.pack(22) + b"serialization::archive", "signature")
        archive.take(2)
        archive.expect(bytes([4, 8, 4, 8, 1, 0, 0, 0]), "platform")
        archive.enter("format", 1)
        bits = archive.number(4)
        self._penalties = {name for name, bit in PENALTY_BITS.items() if bits & bit}
        if bits > 63 or {"sep", "jnr"} <= self._penalties:
            raise archive.problem("its penalty tokens make no sense")
        archive.expect(b"\x01\x00\x01", "layout")
        index_version = archive.number(4)
        if index_version > 1 or archive.number(4):
            raise archive.problem("its index version is not one that fmatch knows")
        self._read_words()
        self._read_sentences()
        self._read_labels()

        self._trailer = 8 * index_version
        start = archive.at
        archive.take(max(archive.left() - self._trailer, 0))
        limit = archive.number() if index_version else 300
        archive.at = start
        self.options: dict[str, Any] = {
            "penalty_tokens": ",".join(name for name in PENALTY_BITS if name in self._penalties) or "none",
            "tokenizer": "aggressive",
            "max_tokens": min(max(limit, 1), LARGEST_COUNT),
            "add_target": self._ids is not None and any(target is not None for target in self._targets),
            "add_target_no_index": self._ids is None,
        }

    def _read_words(self) -> None:
        archive = self._archive
        archive.enter("vocabulary")
        archive.enter("strings")
        self._words = [archive.text() for _ in range(archive.count(4))]
        archive.numbers()
        archive.enter("word map")
        for _ in range(archive.count(12)):
            archive.enter("word pair")
            archive.take(archive.number() + 4)

    def _read_sentences(self) -> None:
        archive = self._archive
        archive.enter("suffix array", 1)
        archive.take(1)
        archive.enter("suffixes")
        if suffixes := archive.count(4):
            archive.enter("suffix")
            archive.take(6 * suffixes)
        self._tokens, self._starts = archive.numbers(), archive.numbers()
        archive.numbers()

    def _read_labels(self) -> None:
        """Labels are ids, or id=target, only if all are; otherwise each is kept whole as a target."""
        labels = [self._archive.text() for _ in range(self._archive.count(4))]
        numbered = [*filter(None, map(NUMBERED_LABEL.fullmatch, labels))]
        ids = [int(label[1]) for label in numbered]
        are_alike = len(numbered) == len(labels) and len({label[2] is None for label in numbered}) == 1
        are_ids = are_alike and all(earlier < later for earlier, later in pairwise([*ids, LARGEST_ID]))
        self._ids = ids if are_ids else None
        self._targets: list[Any] = [label[2] for label in numbered] if are_ids else labels

    def records(self, tally: Tally) -> Iterator[Record]:
        """Moves the tally on past the ids that the index skipped."""
        archive, has_case = self._archive, "cas" in self._penalties
        archive.enter("sentences")
        if not archive.count(4) == len(self._starts) == len(self._targets):
            raise archive.problem("its tables differ in length")
        mixed = 0
        for number, start in enumerate(self._starts):
            forms, gaps = self._read_written()
            try:
                numbers = self._tokens[start + 1 : start + 1 + self._tokens[start]]
                if has_case:
                    mixed += "M" in forms
                    words = map(self._words.__getitem__, numbers)
                    forms = [
                        word if form == "L" else spelled(word, form) for word, form in zip(words, forms, strict=True)
                    ]
            except (IndexError, ValueError):
                raise archive.problem("its tables contradict each other") from None
            if self._ids:
                tally.next_id = self._ids[number]
            yield Record(rebuilt(forms, gaps, self._penalties), self._targets[number])
        if archive.left() != self._trailer:
            raise archive.problem("it does not end where it should")
        if mixed:
            log.warning(
                f"{archive.path} does not keep the spelling of mixed-case words such as iPhone. They are lower case "
                f"here, in {mixed:,} of its entries; a build from the corpus has them right."
            )

    def _read_written(self) -> tuple[list[str], dict[int, str]]:
        archive = self._archive
        archive.enter("sentence")
        forms = archive.text().split("\t")
        archive.enter("gaps")
        gaps = {}
        for _ in range(archive.count(12)):
            archive.enter("gap")
            place = archive.number()
            gaps[place] = archive.text()
        return forms, gaps


@lru_cache(maxsize=1 << 16)
def spelled(word: str, form: str) -> str:
    """A cased word's written form is one letter: Lower, Upper, Capitalised or Mixed."""
    capitals = {"U": len(word), "C": 1, "M": 0}.get(form)
    if capitals is None:
        return form
    upper = (letter.upper() if letter.upper().lower() == letter else letter for letter in word[:capitals])
    return "".join(upper) + word[capitals:]


def rebuilt(tokens: list[str], gaps: dict[int, str], penalties: set[str]) -> str:
    """A text that gives these tokens and gaps again. Without `sep` or `jnr`, its spacing is not known."""
    knows_spacing = "sep" in penalties or "jnr" in penalties
    if not gaps and not knows_spacing and (text := " ".join(tokens)).isascii():
        return text
    pieces: list[str] = []
    marked = False
    for place in range(len(tokens) + 1):
        gap = ["｟it｠" if sign == "T" else sign for sign in gaps.get(place, "")]
        for item in gap + tokens[place : place + 1]:
            if item == " " or not item:
                marked = True
                continue
            if pieces and (marked if "sep" in penalties else not marked):
                pieces.append(" ")
            is_mark = unicodedata.category(item[0]).startswith("M")
            if pieces and is_mark and len(item) == 1 and item in gap:
                pieces[-1] = pieces[-1].strip()  # it belongs to the sign before it
            elif pieces and (is_mark or would_fuse(pieces[-1][-1:], item[0])):
                pieces.append("￭")
            pieces.append(item)
            marked = False
    return "".join(pieces)


def would_fuse(left: str, right: str) -> bool:
    def kind(character: str) -> str:
        script = unicodedata.name(character, "").partition(" ")[0] if character.islower() or character.isupper() else ""
        return "digit" if character.isdigit() else script

    return bool(left and kind(left) and kind(left) == kind(right))
