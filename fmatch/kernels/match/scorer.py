"""Decides on a candidate sequence with ever dearer tests, and ranks those of its entries that pass."""

import cython
from cython.cimports.fmatch.kernels.core.base import (
    Sequence,
    Text,
    f64,
    flag,
    i32,
    isize,
    prefetch,
    u8_p,
    u32,
    u32_p,
    word_at,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import Member, Part_p, damaged, is_removed, sequence_at
from cython.cimports.fmatch.kernels.core.strings import string_at
from cython.cimports.fmatch.kernels.match.hit_filter import HitFilter
from cython.cimports.fmatch.kernels.match.ranking import Hit, Ranking
from cython.cimports.fmatch.kernels.match.scorer import bound_of
from cython.cimports.fmatch.kernels.score.query import Query
from cython.cimports.fmatch.kernels.score.table import Costs, Table, full_cost, length_cost, score_of
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcmp, memset


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def read_varint(at: cython.pointer[u8_p], end: u8_p) -> u32:
    value: u32 = 0
    shift: u32 = 0
    while at[0] < end:
        byte: u32 = at[0][0]
        at[0] += 1
        value |= (byte & 0x7F) << (shift & 31)
        if byte < 0x80:
            break
        shift += 7
    return value


@cython.final
@cython.cclass
class Scorer:
    def __init__(self, query: Query, hit_filter: HitFilter) -> None:
        self.hit_filter = hit_filter
        self.query, self.ranking, self.table, self.room = query, Ranking(), Table(), Buffer()

    def set_costs(self, insert: f64, delete: f64, replace: f64) -> cython.void:
        self.costs = Costs(insert, delete, replace)
        self.table.costs = self.costs
        self.gain = min(replace, insert + delete)

    def enter(self, part: Part_p, part_number: u32) -> cython.int:
        self.part, self.part_number = part, part_number
        return self.query.bind(part)

    def worth(self, length: isize) -> f64:
        """The most that one shared token adds to the score of a sequence of this length."""
        return 10000 * self.gain / full_cost(cython.address(self.costs), self.query.size, length)

    def ceiling(self, length: isize) -> i32:
        """The best score at this length. It never rises on the way out from the query's own."""
        return bound_of(min(length, self.query.size), self.worth(length))

    def consider(self, number: isize, length: isize, only_id: u32) -> cython.int:
        """Rank the entries of a sequence: all, or where `only_id` is not 0, that one."""
        sequence = sequence_at(self.part, number, length)
        costs = cython.address(self.costs)
        m = self.query.size
        whole = full_cost(costs, m, length)
        common = self.query.pattern.lcs(cython.address(sequence))
        cost: f64 = max(whole - common * self.gain, 0.0)  # a lower bound on the edits, without penalties
        if bound_of(1, 10000 * (1 - cost / whole)) < self.ranking.floor:
            return 0
        if common < self.run or (
            self.run > 1 and not self.query.pattern.shares_run(cython.address(sequence), self.run)
        ):
            return 0
        prefetch(self.part.groups + number)
        exact: flag = costs.insert + costs.delete <= costs.replace or common == min(m, length)
        if not exact:
            edits: isize = self.query.pattern.levenshtein(cython.address(sequence)) - max(m - length, length - m)
            cheapest: f64 = min(costs.replace, (costs.insert + costs.delete) / 2)
            cost = max(cost, length_cost(costs, m, length) + edits * cheapest)
            exact = 2 * costs.replace == costs.insert + costs.delete
            if bound_of(1, 10000 * (1 - cost / whole)) < self.ranking.floor:
                return 0
        exact &= not self.weighs_rarity
        return self._score_members(number, cython.address(sequence), 100 * cost / whole, exact, only_id)

    def _score_members(
        self, number: isize, sequence: cython.pointer[Sequence], plain: f64, exact: flag, only_id: u32
    ) -> cython.int:
        """No entry's distance is below `plain`. If `exact`, only gaps and spellings can raise it."""
        part, stored = self.part, cython.address(self.stored)
        first: isize = part.groups[number]
        end: isize = part.groups[number + 1]
        if end > part.entry_count:
            damaged()
        stored.size = sequence.size
        stored.gaps = cython.cast(cython.pointer[Text], self.room.reserve(24 * (stored.size + 1)))
        stored.words = cython.cast(u32_p, stored.gaps + stored.size + 1)
        stored.forms = stored.words + stored.size
        for place in range(stored.size):
            stored.words[place] = word_at(sequence, place)
        same_words: flag = stored.size == self.query.size and not memcmp(
            stored.words, self.query.side.words, 4 * stored.size
        )
        best = score_of(plain - 1e-9)

        for at in range(first, end):
            member = part.members + at
            if not self.ranking.admits(best, member.id) or 0 < only_id < member.id:
                break  # ids ascend, so no later entry gets in either
            if member.id < only_id or member.id == self.hit_filter.own_id or is_removed(part, member.id):
                continue
            self._read_marks(member)
            distance = self._distance(plain, exact, same_words)
            if distance == INFINITY or (self.no_perfect and not distance and stored.size == self.query.size):
                continue
            score = score_of(distance)
            if self.ranking.admits(score, member.id):
                self.hit_filter.offer(self.ranking, Hit(score, member.id, self.part_number, member.entry, 0))
        return 0

    def _read_marks(self, member: cython.pointer[Member]) -> cython.int:
        """Fill in the entry's written forms and gaps."""
        part, stored = self.part, cython.address(self.stored)
        if not member.marks <= member[1].marks <= part.marks_size:
            damaged()
        at, end = part.marks + member.marks, part.marks + member[1].marks
        memset(stored.forms, 0, 4 * stored.size)
        stored.has_gaps = False
        while at < end:
            slot: isize = read_varint(cython.address(at), end)
            form = read_varint(cython.address(at), end)
            if slot > 2 * stored.size:
                damaged()
            if slot & 1:
                stored.forms[slot >> 1] = form
                continue
            if not stored.has_gaps:
                memset(stored.gaps, 0, cython.sizeof(Text) * (stored.size + 1))
                stored.has_gaps = True
            stored.gaps[slot >> 1] = string_at(cython.address(part.forms), form)
        return 0

    def _distance(self, plain: f64, exact: flag, same_words: flag) -> f64:
        """The entry's distance, or infinity if it is too great to rank. The table is filled as narrowly as can be."""
        stored, query = cython.address(self.stored), cython.address(self.query.side)
        limit: f64 = (10000.0 - self.ranking.floor) / 100 + 1e-6
        if stored.has_gaps or query.has_gaps:
            return self.table.distance(stored, query, limit, cython.NULL)
        marked: i32 = 0
        if same_words:
            for place in range(stored.size):
                marked += query.points[place] * (stored.forms[place] != query.forms[place])
            straight: f64 = marked * self.costs.replace
            detour: f64 = (
                100
                * (self.costs.insert + self.costs.delete)
                / full_cost(cython.address(self.costs), query.size, query.size)
            )
            if straight <= detour:
                return straight
            return self.table.distance(stored, query, min(limit, straight + 1e-6), cython.NULL)
        if not exact:
            return self.table.distance(stored, query, limit, cython.NULL)
        for place in range(stored.size):
            marked += stored.forms[place] != 0
        for place in range(query.size):
            marked += query.forms[place] != 0
        if not marked and plain > 1e-9:
            return plain
        limit = min(limit, plain + 2 * self.costs.replace * marked + 1e-6)
        # In a long sentence a few points widen the band a lot, and penalties seldom reach their bound.
        likely: f64 = plain + 6
        if (limit - likely) * stored.size > 400:
            distance = self.table.distance(stored, query, likely, cython.NULL)
            if distance <= likely:
                return distance
        return self.table.distance(stored, query, limit, cython.NULL)
