"""The hits of a batch of queries, before any text is read.

In: the searcher fills in an `Answer` per query and appends its hits. Out: the hits' texts, for the output kernels or as
Python rows. A hit names its entry by numbers, not by pointers. So texts are read only for what is shown, and the
records mean the same in another process that has the same index.
"""

import re
from collections.abc import Iterable

import cython
from cython.cimports.fmatch.kernels.core.base import FULL_SCORE, Text, flag, isize, prefetch
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import Part_p, PartView, entry_at, fetch_entry, read_entry
from cython.cimports.fmatch.kernels.core.texts import Texts, decoded
from cython.cimports.fmatch.kernels.match.answers import FETCHED_LINE, HITS_FETCHED, TEXTS_AHEAD, Answer, is_reference
from cython.cimports.fmatch.kernels.match.ranking import Hit_p

BYTES_TO_PEEK = cython.declare(isize, 8)  # a letter and the mark after it, or a tag's number and its colon


def as_read(text: str) -> str:
    """In NFC, with each tag as it is written."""
    from unicodedata import normalize

    return normalize("NFC", re.sub("｟it[^｠：]*：([^｠]*)｠", r"\1", text) if "｟" in text else text)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def may_be_spelt_otherwise(text: Text, place: isize) -> flag:
    """Whether a placeholder or a character that NFC joins to another can be near, by their first bytes."""
    for at in range(max(place - 2, 0), min(place + BYTES_TO_PEEK, text.size)):
        if text.data[at] in (0xCC, 0xCD, 0xD9, 0xE0, 0xE1, 0xE3, 0xEF):
            return True
    return False


def reads_as(one: Text, other: Text) -> cython.int:
    """Whether the two are equal `as_read`. Most pairs are told apart by the first bytes in which they differ."""
    at: isize = 0
    while at < min(one.size, other.size) and one.data[at] == other.data[at]:
        at += 1
    if at == one.size == other.size:
        return True
    if min(one.size, other.size) < 0 or not (may_be_spelt_otherwise(one, at) or may_be_spelt_otherwise(other, at)):
        return False
    with cython.gil:
        return as_read(decoded(one)) == as_read(decoded(other))


@cython.final
@cython.cclass
class PartList:
    """The parts of one state of an index, in id order; or those of several, one index after the other."""

    def __init__(self, views: Iterable[PartView], names: Texts | None = None, own_count: isize = 0) -> None:
        self.views, self.room, self.names, self.own_count = tuple(views), Buffer(), names, own_count
        self.parts = cython.cast(cython.pointer[Part_p], self.room.reserve(cython.sizeof(Part_p) * len(self.views)))
        view: PartView
        for view in self.views:
            self.parts[self.count] = cython.address(view.part)
            self.count += 1
            self.entry_count += len(view)


@cython.final
@cython.cclass
class Answers:
    def __init__(self, index: PartList, queries: Texts) -> None:
        self.index, self.queries, self.room, self.hits = index, queries, Buffer(), Buffer()
        self.answers = cython.cast(cython.pointer[Answer], self.room.zeroed(cython.sizeof(Answer) * queries.count))
        self.hits.reserve(0)

    def hits_of(self, number: isize) -> Hit_p:
        return cython.cast(Hit_p, self.hits.data) + self.answers[number].first

    def run_of(self, number: isize) -> Text:
        answer = self.answers + number
        return Text(self.queries.at(number).data + answer.run_start, answer.run_end - answer.run_start)

    def run(self, number: isize) -> tuple[int, str]:
        """The length and the text of the run that subseq found."""
        return self.answers[number].run_length, decoded(self.run_of(number))

    def read(self, hit: Hit_p, source: cython.pointer[Text], target: cython.pointer[Text]) -> cython.int:
        note = cython.declare(Text)
        return read_entry(self.index.parts[hit.part], hit.entry, source, target, cython.address(note))

    def fetch_ahead(self, number: isize) -> cython.void:
        """Start loading the records and the targets that the next few queries will print."""
        ahead: isize
        for step in range(1, 3):
            ahead = number + step * TEXTS_AHEAD
            if ahead >= self.queries.count:
                break
            for at in range(min(self.answers[ahead].count, HITS_FETCHED)):
                hit = self.hits_of(ahead) + at
                part = self.index.parts[hit.part]
                if hit.entry < part.entry_count:
                    fetch_entry(part, hit.entry)
                    if step == 1:  # its record, which says where the target is, was fetched earlier
                        entry = entry_at(part, hit.entry)
                        prefetch(part.texts + entry.text + entry.source_size)
                        prefetch(part.texts + entry.text + entry.source_size + FETCHED_LINE)

    def __len__(self) -> int:
        """The number of hits."""
        return self.hit_count

    def tally(self) -> tuple[int, int]:
        """How many queries have a match, and how many had too many tokens."""
        matched: isize = 0
        too_long: isize = 0
        for number in range(self.queries.count):
            matched += self.answers[number].count > 0
            too_long += self.answers[number].too_long
        return matched, too_long

    def packed(self) -> tuple[bytes, bytes]:
        """For another process with the same index and queries."""
        return bytes(self.room), bytes(self.hits)

    def best_scores(self) -> list[int | None]:
        """Of each query, in ten-thousandths."""
        return [
            max([cython.cast(isize, hit.score) for hit in self.hits_of(number)[: self.answers[number].count]])
            if self.answers[number].count
            else None
            for number in range(self.queries.count)
        ]

    def count_holding(self, references: Texts) -> int:
        """The queries that have a hit whose target is their reference."""
        source = cython.declare(Text)
        target = cython.declare(Text)
        count: isize = 0
        for number in range(min(self.queries.count, references.count)):
            for at in range(self.answers[number].count):
                self.read(self.hits_of(number) + at, cython.address(source), cython.address(target))
                if is_reference(target, references.at(number)):
                    count += 1
                    break
        return count

    def rows(self, number: isize) -> list[tuple[int, float, str, str | None, str, bytes, int]]:
        """Id, score, source, target, note, packed details and part of each hit of one query."""
        if not 0 <= number < self.queries.count:
            raise IndexError(number)
        rows = []
        for hit in self.hits_of(number)[: self.answers[number].count]:
            _, source, target, note, details = self.index.views[hit.part].entry(hit.entry)
            rows.append((hit.id, hit.score / FULL_SCORE, source, target, note, details, hit.part))
        return rows
