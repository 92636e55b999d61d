"""The items that answer a `search` query best, exactly.

In: the query's words, the options, and the word tables of some items. Out: the best items by the score of
docs/search.md, as if every item had been scored.

Every word of the vocabulary is scored first. Each query word takes its best partners as *sources*, whose postings say
which items hold them; in every other item it counts as if the best of the remaining words were there. The order bonus
is taken at its highest, and a field's values as one. Each of these steps can only raise a score, so each item gets an
upper bound. The items with the highest bounds are scored first, which raises the floor, and then only those whose bound
can still win.

`0 <= fields[number] != field` reads: this query word is confined to another field.
"""

from typing import Any

import cython
from cython.cimports.fmatch.kernels.core.base import NONE, f64, f64_p, flag, i32, isize, prefetch, u32, u32_p
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import PartView, damaged, entry_at, is_removed
from cython.cimports.fmatch.kernels.core.strings import string_at
from cython.cimports.fmatch.kernels.finders.best_items import (
    BATCH,
    GRADES,
    LINE_WORDS,
    LINES_FETCHED,
    MOST_FIELDS,
    SPAN,
    WORDS_AT_ONCE,
    Source,
    f32,
)
from cython.cimports.fmatch.kernels.finders.word_scores import MOST_WORDS, WordScorer
from cython.cimports.fmatch.kernels.finders.word_tables import (
    FIELD_SHIFT,
    LAST_PLACE,
    PLACE_BITS,
    PLACES,
    WordTables,
    size_of,
)
from cython.cimports.fmatch.kernels.match.ranking import Hit, Hit_p, Ranking
from cython.cimports.fmatch.kernels.match.selection import Selection, has_bit
from cython.cimports.libc.math import INFINITY, floor
from cython.cimports.libc.string import memset

# Per query word: more of either tightens the bounds, and takes longer to add up.
POSTINGS_PER_ITEM = cython.declare(f64, 0.6)
MOST_SOURCES = cython.declare(isize, 800)
# If that leaves over this share of the items to score, the bounds are made again with much more of both.
TOLERATED_SHARE = cython.declare(f64, 0.12)
SECOND_EFFORT = cython.declare(f64, 6)
GRADES_PER_POINT = cython.declare(f64, 8)  # of a word's score
FIRST_TRIES = cython.declare(isize, 300)  # items with the highest bounds, which are scored before all others
HIGHEST_BOUND = cython.declare(f64, 2e9)  # in rounding steps; it fits an i32
# A half, raised by more than single precision can err: as a factor, and for rounding to the nearest step.
HALF_OF_SUM = cython.declare(f64, 0.50001)
HALF_A_STEP = cython.declare(f32, 0.5001)
# Differences up to these are rounding errors: between items' scores, between words' scores, and in a floor.
ROUNDING = cython.declare(f64, 1e-9)
WORD_ROUNDING = cython.declare(f64, 1e-12)
FLOOR_SLACK = cython.declare(f64, 1e-6)


@cython.final
@cython.cclass
class ItemSearch:
    """Holds working memory, so it serves one thread at a time. It runs without the interpreter's lock."""

    def __init__(self, prunes: flag) -> None:
        self.prunes = prunes
        self.ranking, self.score_room, self.sources = Ranking(), Buffer(), Buffer()
        self.rests, self.grades, self.bound_room, self.sums = Buffer(), Buffer(), Buffer(), Buffer()

    def configure(self, scorer: WordScorer, fields: list[int], field_count: isize, options: Any) -> None:
        self.scorer, self.count, self.field_count = scorer, scorer.count, min(field_count, MOST_FIELDS)
        for number in range(self.count):
            self.fields[number] = fields[number]
        for field in range(self.field_count):
            self.weights[field] = 1 + options.bonus_position_decay**field
        self.related, self.order_bonus = options.minimum_match, options.bonus_token_order
        self.least, self.relative = options.thresh_include, options.thresh_relative_to_best
        self.good_enough, self.step, self.best = options.field_good_enough or INFINITY, options.score_round, 0

    def score_all(self, tables: WordTables) -> list[tuple[int, int]]:
        """Each item's score in rounding steps, and its best field."""
        self.tables = tables
        self._score_vocabulary()
        found = []
        for item in range(tables.item_count):
            steps = floor(self._score_item(item) / self.step + 0.5 + ROUNDING)
            found.append((int(steps), self.best_field))
        self.tables = None
        return found

    def search(
        self,
        tables: WordTables,
        view: PartView | None,
        limit: isize,
        selection: Selection | None = None,
        number: isize = 0,
    ) -> list[tuple[int, int, float, int]]:
        """The item, its score in rounding steps, its score, and its best field. `cutoff` is still to be applied."""
        self.tables = tables
        self.part = cython.address(view.part) if view is not None else cython.NULL
        self.chosen = selection.choices[number].entries if selection is not None else cython.NULL
        if self.part and self.part.entry_count != tables.item_count:
            damaged()
        with cython.nogil:
            self._score_vocabulary()
            self._rank_all(limit)
        found = []
        for hit in self.ranking.hits[: self.ranking.size]:
            score = self._score_item(hit.entry)
            found.append((hit.entry, int(hit.score), score, self.best_field))
        self.tables = None
        return found

    def cutoff(self) -> float:
        """The least score to show, given the best of all searches since `configure`."""
        return min(self.best * self.relative, self.good_enough) - ROUNDING

    def _score_vocabulary(self) -> cython.int:
        words = cython.address(self.tables.words)
        self.scores = cython.cast(
            f64_p, self.score_room.reserve(cython.sizeof(f64) * self.count * (cython.cast(isize, words.count) + 1))
        )
        for word in range(cython.cast(isize, words.count) + 1):
            spelling = string_at(words, word)
            if word and (not spelling.size or spelling.data[0] >= self.field_count):
                damaged()
            spelling.data += 1  # past the field's byte
            spelling.size -= 1
            self.scorer.score(spelling, self.scores + word * self.count)
        return 0

    def _choose_sources(self, number: isize, effort: f64) -> cython.int:
        """Take one query word's best partners, grade by grade, and note the best score of the rest in each field."""
        starts, scores, count = self.tables.posting_starts, self.scores + number, self.count
        words, rests = cython.address(self.tables.words), cython.cast(f64_p, self.rests.data)
        costs = cython.cast(f64_p, self.grades.zeroed(cython.sizeof(f64) * GRADES))
        budget: f64 = POSTINGS_PER_ITEM * self.tables.item_count
        word: isize
        lowest: isize = 1
        # More words only raise the lowest grade that can be afforded, so those below it so far need no counting.
        for stretch in range(cython.cast(isize, words.count) // WORDS_AT_ONCE + 1):
            first: isize = 1 + stretch * WORDS_AT_ONCE
            for word in range(first, min(first + WORDS_AT_ONCE, cython.cast(isize, words.count) + 1)):
                if scores[word * count] * GRADES_PER_POINT >= lowest - 1:
                    grade: isize = cython.cast(isize, min(scores[word * count] * GRADES_PER_POINT, GRADES - 1))
                    # A word costs its postings and a fixed share of the budget, which limits the number of sources.
                    costs[grade] += starts[word + 1] - starts[word] + budget / MOST_SOURCES
            lowest = GRADES
            spent: f64 = 0
            while lowest > 1 and (not spent or spent + costs[lowest - 1] <= effort * budget):
                lowest -= 1
                spent += costs[lowest]
        least_rest: f64 = 0
        for word in range(1, cython.cast(isize, words.count) + 1):
            if scores[word * count] <= least_rest and scores[word * count] * GRADES_PER_POINT < lowest:
                continue
            field: isize = string_at(words, word).data[0]
            if field >= self.field_count:
                damaged()
            if 0 <= self.fields[number] != field:
                continue
            slot: isize = field * count + number
            if scores[word * count] * GRADES_PER_POINT < lowest:
                rests[slot] = least_rest = max(rests[slot], scores[word * count])
                for other in range(self.field_count if self.fields[number] < 0 else 0):
                    least_rest = min(least_rest, rests[other * count + number])
            elif not starts[word] <= starts[word + 1] <= self.tables.posting_count:
                damaged()
            else:
                source = cython.cast(cython.pointer[Source], self.sources.extend(cython.sizeof(Source)))
                source[0] = Source(starts[word], starts[word + 1], word, slot)
        return 0

    def _bound(self, first: isize, size: isize) -> cython.int:
        """Bound `size` ranks from `first` on. Spans must come in order, since the sources' cursors only advance.

        No word earns more than the order bonus, and a field's first earns just what its place gives. A posting has the
        word's earliest place, capped, so that too errs upwards.
        """
        count, postings, rests = self.count, self.tables.postings, cython.cast(f64_p, self.rests.data)
        cells = cython.cast(cython.pointer[f32], self.sums.reserve(cython.sizeof(f32) * SPAN * (self.field_count + 2)))
        anywhere, total = cells + SPAN * self.field_count, cells + SPAN * (self.field_count + 1)
        memset(cells, 0, cython.sizeof(f32) * SPAN * (self.field_count + 2))
        best = cython.declare(f32[SPAN])
        gains = cython.declare(f32[PLACES])
        source = cython.cast(cython.pointer[Source], self.sources.data)
        sources_end = source + self.sources.size // cython.sizeof(Source)
        for number in range(count):
            own = source
            while source < sources_end and source.slot % count == number:
                source += 1
            memset(anywhere, 0, cython.sizeof(f32) * size)
            for field in range(self.field_count):
                if 0 <= self.fields[number] != field:
                    continue
                is_first: flag = True
                for earlier in range(number):
                    is_first &= 0 <= self.fields[earlier] != field
                for place in range(PLACES):
                    gains[place] = 2 * self.order_bonus / (2 + place) if is_first else self.order_bonus
                rest: f32 = rests[field * count + number]
                rest += self.order_bonus if rests[field * count + number] > self.related else 0
                for at in range(size):
                    best[at] = rest
                for partner in range(source - own):
                    if own[partner].slot == field * count + number:
                        score: f32 = self.scores[own[partner].word * count + number]
                        earns: f32 = self.scores[own[partner].word * count + number] > self.related
                        cursor, end = own[partner].at, own[partner].end
                        # Unsigned, a rank before the span looks huge, so one comparison checks both ends.
                        while cursor < end and cython.cast(u32, (postings[cursor] >> PLACE_BITS) - first) < size:
                            at = (postings[cursor] >> PLACE_BITS) - first
                            best[at] = max(best[at], score + earns * gains[postings[cursor] & LAST_PLACE])
                            cursor += 1
                        own[partner].at = cursor
                sums = cells + field * SPAN
                for at in range(size):
                    sums[at] += best[at]
                    anywhere[at] = max(anywhere[at], best[at])
            for at in range(size):
                total[at] += anywhere[at]

        memset(anywhere, 0, cython.sizeof(f32) * size)
        for field in range(self.field_count):
            sums = cells + field * SPAN
            weight: f32 = self.weights[field]
            for at in range(size):
                anywhere[at] = max(anywhere[at], weight * sums[at])
        bounds = self.bounds + first
        scale: f32 = HALF_OF_SUM / self.step
        most: f32 = HIGHEST_BOUND
        margin: f32 = HALF_A_STEP if self.prunes else most
        for at in range(size):
            bounds[at] = cython.cast(i32, min((anywhere[at] + total[at]) * scale + margin, most))
        return 0

    def _try_likeliest(self, limit: isize, effort: f64) -> isize:
        """Bound every item, and score the most promising, which raises the floor. Return how many others could win."""
        count = self.tables.item_count
        bounds = self.bounds = cython.cast(u32_p, self.bound_room.reserve(cython.sizeof(u32) * count))
        self.rests.zeroed(cython.sizeof(f64) * self.field_count * self.count)
        self.sources.size = 0
        for number in range(self.count):
            self._choose_sources(number, effort)
        for span in range((count + SPAN - 1) // SPAN):
            self._bound(span * SPAN, min(count - span * SPAN, SPAN))

        reached: f64 = self.ranking.floor
        self.ranking.reset(reached, FIRST_TRIES)
        for rank in range(count):
            if bounds[rank] >= self.ranking.floor and self.ranking.admits(bounds[rank], 0, rank):
                self.ranking.add(Hit(bounds[rank], 0, rank, 0, 0, 0))
        self.sources.size = 0
        self.sources.append(self.ranking.hits, self.ranking.size * cython.sizeof(Hit))
        tries: isize = self.ranking.size
        self.ranking.reset(reached, limit)
        for number in range(tries):
            rank = cython.cast(Hit_p, self.sources.data)[number].id
            self._consider(rank)
            bounds[rank] = NONE
        others: i32 = 0
        lowest: i32 = cython.cast(i32, min(self.ranking.floor, HIGHEST_BOUND))
        for rank in range(count):
            others += cython.cast(i32, bounds[rank]) > lowest  # as an i32, NONE is -1
        return others

    def _rank_all(self, limit: isize) -> cython.int:
        count = self.tables.item_count
        self.ranking.reset(floor(self.least / self.step + 0.5), limit)
        if self._try_likeliest(limit, 1) > TOLERATED_SHARE * count:
            self._try_likeliest(limit, SECOND_EFFORT)
        bounds = self.bounds
        waiting = cython.declare(u32[BATCH])
        held: isize = 0
        for rank in range(count):
            if self.ranking.floor <= bounds[rank] < NONE:
                waiting[held] = rank
                held += 1
                prefetch(self.tables.starts + self.tables.order[rank])
            if held == BATCH or rank == count - 1:
                for number in range(held):
                    start = self.tables.values + self.tables.starts[min(self.tables.order[waiting[number]], count)]
                    for line in range(LINES_FETCHED):
                        prefetch(start + LINE_WORDS * line)
                for number in range(held):
                    self._consider(waiting[number])
                held = 0
        self.ranking.sort()
        return 0

    def _consider(self, rank: isize) -> cython.int:
        """Score an item if its bound can still win, and raise the floor to the least that `cutoff` would show."""
        item = self.tables.order[rank]
        if not self.ranking.admits(self.bounds[rank], 0, rank):
            return 0
        if item >= self.tables.item_count:
            damaged()
        if self.part and (not has_bit(self.chosen, item) or is_removed(self.part, entry_at(self.part, item).id)):
            return 0
        score = self._score_item(item)
        self.best = max(self.best, score)
        steps: f64 = floor(score / self.step + 0.5 + ROUNDING)
        if (
            score > self.least + ROUNDING
            and score >= min(self.best * self.relative, self.good_enough) - ROUNDING
            and self.ranking.admits(steps, 0, rank)
        ):
            self.ranking.add(Hit(steps, 0, rank, 0, item, 0))
        shown: f64 = floor(min(self.best * self.relative, self.good_enough) / self.step + 0.5 - FLOOR_SLACK)
        self.ranking.floor = max(self.ranking.floor, shown)
        return 0

    def _score_item(self, item: isize) -> f64:
        """Half its best field, plus half the sum of each query word's best in any field. Also sets `best_field`."""
        anywhere = cython.declare(f64[MOST_WORDS])
        memset(anywhere, 0, cython.sizeof(f64) * self.count)
        values, self.best_field = self.tables.values, 0
        best: f64 = 0
        at: isize = self.tables.starts[item]
        end: isize = self.tables.starts[item + 1]
        last_field: isize = MOST_FIELDS
        while at < end <= self.tables.value_size:
            field: isize = values[at] >> FIELD_SHIFT
            size: isize = size_of(values[at])
            if at + size >= end or field >= self.field_count or not size:
                damaged()
            if field > last_field:
                break
            score = self._score_value(values + at + 1, size, field, anywhere)
            if score * self.weights[field] > best:
                best, self.best_field = score * self.weights[field], field
            if score >= self.good_enough:
                last_field = field
            at += size + 1
        total: f64 = 0
        for number in range(self.count):
            total += anywhere[number]
        return 0.5 * best + 0.5 * total

    def _score_value(self, words: u32_p, size: isize, field: isize, anywhere: f64_p) -> f64:
        """The sum of each query word's best partner and order bonus. Raises `anywhere` to what each one got."""
        highest: u32 = 0
        for place in range(size):
            highest = max(highest, words[place])
        if highest > self.tables.words.count:
            damaged()
        count = self.count
        total: f64 = 0
        previous: isize = -1
        previous_related: isize = -1
        for number in range(count):
            if 0 <= self.fields[number] != field:
                continue
            scores = self.scores + number
            best: f64 = 0
            for place in range(size):
                best = max(best, scores[words[place] * count])
            # Among equals, the first after the previous query word's partner, going round at the end.
            chosen: isize = previous + 1 if previous + 1 < size else 0
            while scores[words[chosen] * count] < best - WORD_ROUNDING:
                chosen = chosen + 1 if chosen + 1 < size else 0
            previous = chosen
            if best > self.related:
                distance: isize = chosen - previous_related
                best += self.order_bonus * (2.0 / (1 + distance) if distance > 0 else 1.0 / (1 - distance))
                previous_related = chosen
            total += best
            anywhere[number] = max(anywhere[number], best)
        return total
