"""Candidates for covering a query, from the whole index: for each of its grams, the shortest entries that hold it.

Sequences lie in order of length, so among a gram's suffixes the lowest places are the shortest holders. Every holder
of a length is looked at or none is, and equal sequences of several parts count once. So the same entries are drawn
however the index is divided.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import NONE, flag, isize, lower_bound, u32, u32_p, u64, word_at
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import damaged, sequence_at
from cython.cimports.fmatch.kernels.core.strings import hash_text, string_at
from cython.cimports.fmatch.kernels.examples.drawing import COMMON_FROM, PER_GRAM, Drawn, Shortlist
from cython.cimports.fmatch.kernels.examples.grams import LONGEST_GRAM, Grams, gram_at
from cython.cimports.fmatch.kernels.match.answers import PartList
from cython.cimports.fmatch.kernels.match.ranking import Hit, Hit_p
from cython.cimports.fmatch.kernels.match.routes.runs import Probe, RunsRoute
from cython.cimports.fmatch.kernels.match.scorer import Scorer
from cython.cimports.fmatch.kernels.match.selection import is_kept

UNSCORED = cython.declare(cython.double, -1e9)
MIXER = cython.declare(u64, 0x9E3779B97F4A7C15)


@cython.final
@cython.cclass
class Drawer:
    def __init__(self, scorer: Scorer, runs: RunsRoute, grams: Grams) -> None:
        self.scorer, self.runs, self.grams = scorer, runs, grams
        self.shortlists, self.lowest = Buffer(), Buffer()

    def draw(self, index: PartList, hits: Buffer) -> cython.int:
        """Append them, with no score yet and perhaps several times."""
        m = self.scorer.query.size
        room: isize = cython.sizeof(Shortlist) * m * LONGEST_GRAM
        shortlists = cython.cast(cython.pointer[Shortlist], self.shortlists.reserve(room))
        for gram in range(m * LONGEST_GRAM):
            shortlists[gram].size = 0
        for number in range(index.count):
            self.scorer.enter(index.parts[number], number)
            self.runs.choose_none()
            for start in range(m):
                for length in range(1, min(LONGEST_GRAM, m - start) + 1):
                    if not self.scorer.query.side.words[start + length - 1]:
                        break
                    if self._draws(start, length):
                        self.runs.add_probe(start, length)
            self.runs.resolve()
            for probe in range(self.runs.probe_count):
                self._take_shortest(self.runs.probes + probe, index.count == 1)
        for gram in range(m * LONGEST_GRAM):
            for place in range(shortlists[gram].size):
                one = shortlists[gram].holders + place
                cython.cast(Hit_p, hits.extend(cython.sizeof(Hit)))[0] = Hit(
                    UNSCORED, 0, one.id, one.part, one.entry, 0
                )
        return 0

    def _draws(self, start: isize, length: isize) -> flag:
        holders = self.scorer.query.holders + start
        is_common: flag = length < 3 and min(holders[0], holders[length - 1]) > COMMON_FROM
        return self.grams.times[gram_at(start, length)] > 0 and not is_common

    def _take_shortest(self, probe: cython.pointer[Probe], is_alone: flag) -> cython.int:
        """If filters or repeats leave the list short, it goes on to longer holders."""
        part = self.scorer.part
        shortlist = cython.cast(cython.pointer[Shortlist], self.shortlists.data) + gram_at(probe.place, probe.length)
        count: isize = PER_GRAM
        done: u32 = 0
        while done != NONE:
            end: u32 = (
                NONE if probe.high - probe.low <= count or count > 64 * PER_GRAM else self._lowest_end(probe, count)
            )
            for suffix in range(probe.low, probe.high):
                if cython.cast(u32, part.suffixes[suffix] - done) < end - done:  # without a sign, this tests both ends
                    self._offer(shortlist, part.suffixes[suffix], is_alone)
            longest: isize = (
                min(shortlist.holders[PER_GRAM - 1].length, part.longest) if shortlist.size == PER_GRAM else 0
            )
            if longest and part.length_starts[longest + 1] <= end:
                break
            done, count = end, 4 * count
        return 0

    def _lowest_end(self, probe: cython.pointer[Probe], count: isize) -> u32:
        """The end of the length in which the count-th lowest place lies."""
        part = self.scorer.part
        lowest = cython.cast(u32_p, self.lowest.reserve(cython.sizeof(u32) * count))
        for at in range(count):
            lowest[at] = NONE
        highest: u32 = NONE
        for suffix in range(probe.low, probe.high):
            place = part.suffixes[suffix]
            if place < highest:
                at = count - 1
                while at and lowest[at - 1] > place:
                    lowest[at] = lowest[at - 1]
                    at -= 1
                lowest[at] = place
                highest = lowest[count - 1]
        if highest >= part.token_count:
            damaged()
        return part.length_starts[lower_bound(part.length_starts, 2, part.longest + 1, highest + 1)]

    def _offer(self, shortlist: cython.pointer[Shortlist], place: u32, is_alone: flag) -> cython.int:
        """The first entry of that sequence that the look-up may return."""
        part, choice = self.scorer.part, cython.address(self.scorer.hit_filter.choice)
        holders: cython.pointer[Drawn] = shortlist.holders
        if not part.length_starts[1] <= place < part.length_starts[part.longest + 1]:
            damaged()
        length: isize = lower_bound(part.length_starts, 2, part.longest + 1, place + 1) - 1
        if shortlist.size == PER_GRAM and length > holders[PER_GRAM - 1].length:
            return 0
        number: isize = part.lengths[length] + (place - part.length_starts[length]) // (length + 1)
        if part.groups[number + 1] > part.entry_count:
            damaged()
        new = Drawn(length, 0, self.scorer.part_number, 0, number)
        for at in range(part.groups[number], part.groups[number + 1]):
            member = part.members + at
            if (
                shortlist.size == PER_GRAM
                and length == holders[PER_GRAM - 1].length
                and member.id > holders[PER_GRAM - 1].id
            ):
                return 0
            hit = Hit(0, 0, member.id, new.part, member.entry, 0)
            if is_kept(choice, part, member) and self.scorer.hit_filter.wants(cython.address(hit)):
                new.id, new.entry = member.id, member.entry
                break
        if not new.id:
            return 0
        if not is_alone:
            sequence = sequence_at(part, number, length)
            new.words = 0
            for at in range(length):
                word = string_at(
                    cython.address(part.words), min(word_at(cython.address(sequence), at), part.words.count)
                )
                new.words = (new.words + hash_text(word.data, word.size)) * MIXER
        for at in range(shortlist.size):
            if holders[at].words == new.words:  # parts come in the order of their ids, so that one is the first
                return 0
        at = min(shortlist.size, PER_GRAM - 1)
        shortlist.size = at + 1
        while at and (
            holders[at - 1].length > length or (holders[at - 1].length == length and holders[at - 1].id > new.id)
        ):
            holders[at] = holders[at - 1]
            at -= 1
        holders[at] = new
        return 0
