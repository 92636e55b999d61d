"""Decides on a candidate sequence with ever dearer tests, and ranks those of its entries that pass.

In: a sequence of the part that was entered. Out: its entries in `ranking`, with the scores of docs/scoring.md.

Each test gives a lower bound on the distance, since penalties only add to it; so what it turns away could not rank.

1. A token in common saves at most `gain` of the full cost, and no alignment pairs more of them than the LCS has.
2. The difference in length has its fixed cost. Each further edit that Levenshtein counts is a replacement, or one half
   of an insertion and a deletion, and costs at least the cheaper of those.
3. The table gives the distance itself, entry by entry, as entries of one sequence differ in spellings and gaps. It is
   skipped where a bound is known to be exact.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import (
    FULL_SCORE,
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
from cython.cimports.fmatch.kernels.core.part import Member, Part_p, damaged, sequence_at
from cython.cimports.fmatch.kernels.core.strings import string_at
from cython.cimports.fmatch.kernels.match.hit_filter import HitFilter
from cython.cimports.fmatch.kernels.match.ranking import Hit, Ranking
from cython.cimports.fmatch.kernels.match.scorer import MOST_POINTS, VARINT_BITS, VARINT_MORE, bound_of
from cython.cimports.fmatch.kernels.match.selection import has_bit, is_kept, merit_of
from cython.cimports.fmatch.kernels.score.query import Query
from cython.cimports.fmatch.kernels.score.table import FULL_DISTANCE, Costs, Table, full_cost, length_cost, score_of
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcmp, memset

# In points of distance. Each is more than a rounding error, and far less than a step of the score.
ROUNDING = cython.declare(f64, 1e-9)
LIMIT_SLACK = cython.declare(f64, 1e-6)
# A narrow table that allows for so many points of penalties is tried first, if it saves enough points times tokens.
LIKELY_PENALTIES = cython.declare(f64, 6)
WORTH_TRYING = cython.declare(f64, 400)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def read_varint(at: cython.pointer[u8_p], end: u8_p) -> u32:
    """Read one LEB128 number, and move `at` past it."""
    value: u32 = 0
    shift: u32 = 0
    while at[0] < end:
        byte: u32 = at[0][0]
        at[0] += 1
        value |= (byte & (VARINT_MORE - 1)) << (shift & 31)  # damage must not shift by 32 or more
        if byte < VARINT_MORE:
            break
        shift += VARINT_BITS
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
        self.hit_filter.enter(part_number)
        return self.query.bind(part)

    def worth(self, length: isize) -> f64:
        """The most that one shared token adds to the score of a sequence of this length."""
        return FULL_SCORE * self.gain / full_cost(cython.address(self.costs), self.query.size, length)

    def ceiling(self, length: isize) -> i32:
        """The best score at this length. It never rises on the way out from the query's own."""
        return bound_of(min(length, self.query.size), self.worth(length))

    def consider(self, number: isize, length: isize, only_id: u32) -> cython.int:
        """Rank the entries of a sequence: all, or where `only_id` is not 0, that one."""
        if not has_bit(self.hit_filter.choice.sequences, number):
            return 0
        sequence = sequence_at(self.part, number, length)
        costs = cython.address(self.costs)
        m = self.query.size
        whole = full_cost(costs, m, length)
        common = self.query.pattern.lcs(cython.address(sequence))
        cost: f64 = max(whole - common * self.gain, 0.0)  # a lower bound on the edits, without penalties
        if bound_of(1, FULL_SCORE * (1 - cost / whole)) < self.ranking.floor:
            return 0
        if common < self.run or (
            self.run > 1 and not self.query.pattern.shares_run(cython.address(sequence), self.run)
        ):
            return 0
        prefetch(self.part.groups + number)
        # The LCS alone gives the cost if replacing never pays, or if the shorter side has nothing left to replace.
        exact: flag = costs.insert + costs.delete <= costs.replace or common == min(m, length)
        if not exact:
            edits: isize = self.query.pattern.levenshtein(cython.address(sequence)) - max(m - length, length - m)
            cheapest: f64 = min(costs.replace, (costs.insert + costs.delete) / 2)
            cost = max(cost, length_cost(costs, m, length) + edits * cheapest)
            exact = 2 * costs.replace == costs.insert + costs.delete  # then every further edit costs the same
            if bound_of(1, FULL_SCORE * (1 - cost / whole)) < self.ranking.floor:
                return 0
        exact &= not self.weighs_rarity
        return self._score_members(number, cython.address(sequence), FULL_DISTANCE * cost / whole, exact, only_id)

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
        per_token: isize = cython.sizeof(Text) + 2 * cython.sizeof(u32)  # a gap, a word and a form
        stored.gaps = cython.cast(cython.pointer[Text], self.room.reserve(per_token * (stored.size + 1)))
        stored.words = cython.cast(u32_p, stored.gaps + stored.size + 1)
        stored.forms = stored.words + stored.size
        for place in range(stored.size):
            stored.words[place] = word_at(sequence, place)
        same_words: flag = stored.size == self.query.size and not memcmp(
            stored.words, self.query.side.words, cython.sizeof(u32) * stored.size
        )
        best, choice = score_of(plain - ROUNDING), cython.address(self.hit_filter.choice)

        for at in range(first, end):
            member = part.members + at
            merit = merit_of(choice, part, member)
            if not self.ranking.admits(best, merit, member.id) or 0 < only_id < member.id:
                if choice.prefers and best >= self.ranking.floor and not 0 < only_id < member.id:
                    continue
                break  # ids ascend, so no later entry gets in either
            if member.id < only_id or member.id == self.hit_filter.own_id or not is_kept(choice, part, member):
                continue
            self._read_marks(member)
            distance = self._distance(plain, exact, same_words)
            if distance == INFINITY or (self.no_perfect and not distance and stored.size == self.query.size):
                continue
            score = score_of(distance)
            if self.ranking.admits(score, merit, member.id):
                self.hit_filter.offer(self.ranking, Hit(score, merit, member.id, self.part_number, member.entry, 0))
        return 0

    def _read_marks(self, member: cython.pointer[Member]) -> cython.int:
        """Fill in the entry's written forms and gaps."""
        part, stored = self.part, cython.address(self.stored)
        if not member.marks <= member[1].marks <= part.marks_size:
            damaged()
        at, end = part.marks + member.marks, part.marks + member[1].marks
        memset(stored.forms, 0, cython.sizeof(u32) * stored.size)
        stored.has_gaps = False
        while at < end:
            slot: isize = read_varint(cython.address(at), end)
            form = read_varint(cython.address(at), end)
            if slot > 2 * stored.size:
                damaged()
            if slot & 1:  # slot 2i + 1 is the written form of token i, and slot 2i the gap before it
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
        limit: f64 = (FULL_SCORE - self.ranking.floor) / (FULL_SCORE // FULL_DISTANCE) + LIMIT_SLACK
        if (stored.has_gaps or query.has_gaps) and not (same_words and self._has_same_gaps()):
            return self._narrow_first(plain, limit)
        marked: i32 = 0
        if same_words:
            for place in range(stored.size):
                marked += query.points[place] * (stored.forms[place] != query.forms[place])
            straight: f64 = marked * self.costs.replace
            detour: f64 = (
                FULL_DISTANCE
                * (self.costs.insert + self.costs.delete)
                / full_cost(cython.address(self.costs), query.size, query.size)
            )
            if straight <= detour:  # any other alignment has an insertion and a deletion
                return straight
            return self.table.distance(stored, query, min(limit, straight + LIMIT_SLACK), cython.NULL)
        if not exact:
            return self.table.distance(stored, query, limit, cython.NULL)
        for place in range(stored.size):
            marked += stored.forms[place] != 0
        for place in range(query.size):
            marked += query.forms[place] != 0
        if not marked and plain > ROUNDING:  # near 0 the table decides, as only an exact 0 is perfect
            return plain
        # The alignment that costs `plain` is still there, and each written form makes at most one of its pairs dearer.
        return self._narrow_first(plain, min(limit, plain + MOST_POINTS * self.costs.replace * marked + LIMIT_SLACK))

    def _has_same_gaps(self) -> flag:
        """For as many tokens on both sides. Pairing each with its like then costs nothing for the gaps."""
        stored, query = cython.address(self.stored), cython.address(self.query.side)
        if not stored.has_gaps:
            return False
        for place in range(stored.size + 1):
            one, other = stored.gaps[place], query.gaps[place]
            if one.size != other.size or (one.size and memcmp(one.data, other.data, one.size)):
                return False
        return True

    def _narrow_first(self, plain: f64, limit: f64) -> f64:
        """In a long sentence a few points widen the band a lot, and penalties are seldom many."""
        stored, query = cython.address(self.stored), cython.address(self.query.side)
        likely: f64 = plain + LIKELY_PENALTIES
        if (limit - likely) * stored.size > WORTH_TRYING:
            distance = self.table.distance(stored, query, likely, cython.NULL)
            if distance <= likely:
                return distance
        return self.table.distance(stored, query, limit, cython.NULL)
