"""Semi-local LCS by seaweed combing (Tiskin), and the near duplicates of a pattern that are read from it.

In: a pattern and a text as u32 symbols, and the least similarity. Out: the fragments that docs/locate.md defines.

A seaweed enters the table of pattern against text at each row and each column, and runs right and down. After combing,
LCS(pattern, text[i:j]) is the number of seaweeds that end in i..j and began before i, and equally of those that begin
in i..j and end at j or later. So one pass over the table serves all fragments, and growing a fragment by one place
takes one comparison.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import NO_TOKEN_LIMIT, f64, flag, i32, i32_p, isize, u8_p, u32, u32_p
from cython.cimports.fmatch.kernels.core.buffer import Buffer, View
from cython.cimports.fmatch.kernels.core.strings import Interner, find_string, hash_text
from cython.cimports.fmatch.kernels.core.texts import Texts
from cython.cimports.fmatch.kernels.finders.seaweeds import UNSTEPPED, Fragment, Fragment_p
from cython.cimports.fmatch.kernels.text.scanner import Scanner
from cython.cimports.libc.math import ceil
from cython.cimports.libc.string import memchr, memset

ROUNDING = cython.declare(f64, 1e-9)  # so that a fragment with exactly the similarity counts


def number_words(scanner: Scanner, pieces: Texts, words: Interner, learns: flag) -> tuple[Buffer, list[int]]:
    """A u32 for each token's normal form, 0 if it is unknown; and the number of tokens before each piece."""
    symbols, firsts = Buffer(), []
    for number in range(pieces.count):
        firsts.append(symbols.size // cython.sizeof(u32))
        for place in range(scanner.scan(pieces.at(number), NO_TOKEN_LIMIT)):
            data, size = scanner.tokens[place].normal.data, scanner.tokens[place].normal.size
            table = cython.address(words.table)
            symbols.append_u32(
                words.add(data, size) if learns else find_string(table, data, size, hash_text(data, size))
            )
    return symbols, firsts


@cython.final
@cython.cclass
class Seaweeds:
    def __init__(self, pattern: object, text: object, similarity: f64) -> None:
        """Both are u32 arrays, and the pattern is not empty."""
        pattern_view, text_view, strands = View(pattern), View(text), Buffer()
        self.m, self.n = pattern_view.size // cython.sizeof(u32), text_view.size // cython.sizeof(u32)
        self.similarity = similarity
        self.window = cython.cast(isize, self.m / similarity + ROUNDING)
        self.least_common = cython.cast(isize, ceil(self.m * similarity - ROUNDING))
        self.origin_room, self.exit_room, self.taken = Buffer(), Buffer(), Buffer()
        self.candidates, self.results = Buffer(), Buffer()
        self.origins = cython.cast(i32_p, self.origin_room.reserve(cython.sizeof(i32) * self.n))
        self.exits = cython.cast(i32_p, self.exit_room.reserve(cython.sizeof(i32) * self.n))
        self.taken.zeroed(self.n)
        with cython.nogil:
            room = cython.cast(i32_p, strands.reserve((cython.sizeof(i32) + cython.sizeof(u32)) * self.m))
            self._comb(cython.cast(u32_p, pattern_view.data), cython.cast(u32_p, text_view.data), room)

    def _comb(self, pattern: u32_p, text: u32_p, strands: i32_p) -> cython.void:
        """Two seaweeds cross unless their characters match or they have crossed already.

        They are numbered in the order in which they enter, from the bottom left to the top right, so two have crossed
        if the one going across has the higher number. The cells of an anti-diagonal are independent, so with the
        pattern reversed the compiler makes vector code. `strands` has room for m seaweeds and the reversed pattern.
        """
        m, n = self.m, self.n
        backwards = cython.cast(u32_p, strands + m)
        for row in range(m):
            strands[row], backwards[row] = row - m, pattern[m - 1 - row]
        for column in range(n):
            self.origins[column], self.exits[column] = column, n
        for diagonal in range(m + n - 1 if n else 0):
            shift: isize = diagonal - m + 1
            vertical, symbols = self.origins + shift, text + shift
            for row in range(max(-shift, 0), min(m, n - shift)):
                across: i32 = strands[row]
                down: i32 = vertical[row]
                # Negating the condition gives all ones or 0, so the XORs swap the two or leave them, with no branch.
                # Two that swap tracks turn away from each other; two that keep theirs cross.
                swapped: i32 = (across ^ down) & -((backwards[row] == symbols[row]) | (across > down))
                strands[row], vertical[row] = across ^ swapped, down ^ swapped
        for column in range(n):
            if self.origins[column] >= 0:
                self.exits[self.origins[column]] = column

    def find(self, method: str) -> list[tuple[int, int, int]]:
        """Start, end and LCS of each result, in the text's order. Call it once."""
        in_windows: flag = method == "complete"
        by_start: flag = method != "quick"
        with cython.nogil:
            if in_windows:
                self._scan_windows()
            self._take_greedily(by_start)
        results = cython.cast(Fragment_p, self.results.data)
        count: isize = self.results.size // cython.sizeof(Fragment)
        return sorted([(found.start, found.end, found.common) for found in results[:count]])

    def _order(self, one: Fragment_p, other: Fragment_p) -> isize:
        """Above 0 if the first is more similar. The two fractions are cross-multiplied, so that ties are exact."""
        return one.common * max(self.m, other.end - other.start) - other.common * max(self.m, one.end - one.start)

    def _is_near(self, fragment: Fragment_p) -> flag:
        return fragment.common >= self.similarity * max(self.m, fragment.end - fragment.start) - ROUNDING

    def _may_start(self, start: isize) -> flag:
        """Whether the whole window from here has enough in common; no fragment inside it has more."""
        common: i32 = 0
        limit: i32 = start  # as narrow as the array, for vector code
        for column in range(start, min(start + self.window, self.n)):
            common += self.origins[column] < limit
        return common >= self.least_common

    def _best_from(self, start: isize) -> Fragment:
        """The shortest of the most similar, among those that overlap nothing taken."""
        best = growing = Fragment(start, start, 0)
        while growing.end < min(start + self.window, self.n) and not self.taken.data[growing.end]:
            growing.common += self.origins[growing.end] < start
            growing.end += 1
            if self._order(cython.address(growing), cython.address(best)) > 0:
                best = growing
        return best

    def _best_until(self, end: isize) -> Fragment:
        """The shortest of the most similar that end here; empty if the whole window has too little in common."""
        best = growing = Fragment(end, end, 0)
        common: i32 = 0
        for column in range(max(end - self.window, 0), end):
            common += self.exits[column] >= cython.cast(i32, end)
        while common >= self.least_common and growing.start > max(end - self.window, 0):
            growing.start -= 1
            growing.common += self.exits[growing.start] >= end
            if self._order(cython.address(growing), cython.address(best)) > 0:
                best = growing
        return best

    def _take_greedily(self, by_start: flag) -> cython.int:
        """Most similar first. One that overlaps a result is dropped or, `by_start`, cut short and tried again.

        Cutting never makes a candidate better, so a top of the heap that overlaps nothing is the best that is left.
        """
        for place in range(self.n):
            if not by_start or self._may_start(place):
                best = self._best_from(place) if by_start else self._best_until(place + 1)
                if self._is_near(cython.address(best)):
                    self.candidates.append(cython.address(best), cython.sizeof(Fragment))
        heap = cython.cast(Fragment_p, self.candidates.data)
        size: isize = self.candidates.size // cython.sizeof(Fragment)
        for place in range(size // 2, -1, -1):
            self._sink(heap, place, size)
        while size:
            best = heap[0]
            if not memchr(self.taken.data + best.start, 1, best.end - best.start):
                self._take(best)
            heap[0] = self._best_from(best.start) if by_start else Fragment(0, 0, 0)
            if not self._is_near(heap):
                size -= 1
                heap[0] = heap[size]
            self._sink(heap, 0, size)
        return 0

    def _sink(self, heap: Fragment_p, at: isize, size: isize) -> cython.void:
        """Among equals the shorter comes first, and then the earlier."""
        while 2 * at + 1 < size:
            top: isize = at
            for child in range(2 * at + 1, min(2 * at + 3, size)):
                one, other = heap + child, heap + top
                shorter: isize = (other.end - other.start) - (one.end - one.start)
                if (self._order(one, other) or shorter or other.start - one.start) > 0:
                    top = child
            if top == at:
                return
            heap[at], heap[top] = heap[top], heap[at]
            at = top

    def _take(self, fragment: Fragment) -> cython.int:
        memset(cython.cast(u8_p, self.taken.data) + fragment.start, 1, fragment.end - fragment.start)
        return self.results.append(cython.address(fragment), cython.sizeof(Fragment))

    def _scan_windows(self) -> cython.int:
        """Take each window's best fragment, unless another contains it.

        Three rings, indexed by start modulo the window, hold for each start its fragment up to the window's end, its
        best so far, and the last one that a window chose. Starts leave in order, so a chosen fragment lies within an
        earlier one just if it ends no later than `covered`.
        """
        window = self.window
        growing = cython.cast(Fragment_p, self.candidates.zeroed(3 * window * cython.sizeof(Fragment)))
        bests, chosen = growing + window, growing + 2 * window
        latest: isize = -window  # the last start that could give a near duplicate
        covered: isize = 0
        for end in range(1, self.n + window):
            slot: u32 = (end - 1) % window
            growing[slot] = bests[slot] = chosen[slot] = Fragment(0, 0, 0)
            if end <= self.n and self._may_start(end - 1):
                growing[slot], latest = Fragment(end - 1, end - 1, 0), end - 1
                growing[slot].common = UNSTEPPED
            first: isize = end - window
            if latest < max(first, 0):
                continue
            best = Fragment(0, 0, 0)
            slot = max(first, 0) % window
            for start in range(max(first, 0), latest + 1):
                own = growing + slot
                if own.end > start or own.common == UNSTEPPED:
                    if end <= self.n:
                        own.common, own.end = max(own.common, 0) + (self.origins[end - 1] < start), end
                        if self._order(own, bests + slot) >= 0:
                            bests[slot] = own[0]
                    longer: isize = (bests[slot].end - start) - (best.end - best.start)
                    if (self._order(bests + slot, cython.address(best)) or longer) > 0:
                        best = bests[slot]
                slot = slot + 1 if slot + 1 < window else 0
            if self._is_near(cython.address(best)):
                chosen[best.start % window] = best
            if first >= 0 and chosen[first % window].end > covered:  # no later window holds this start
                self._take(chosen[first % window])
                covered = chosen[first % window].end
        self.candidates.size = 0
        return 0
