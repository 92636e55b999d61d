"""The best hits so far: a heap with the worst on top.

In: hits, in any order. Out, after `sort`: the `limit` best that reach the floor, by score, merit and id.

That order is total, so the result does not depend on the order in which hits come. Once the heap is full, a newcomer
must beat its top. The top's score is therefore a floor that only rises, and searches prune by it.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import f64, flag, isize, u32, u64
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.match.ranking import Hit, Hit_p, beats, precedes

NO_LIMIT = cython.declare(isize, 1 << 40)  # more hits than there are ids


@cython.final
@cython.cclass
class Ranking:
    def __init__(self) -> None:
        self.room = Buffer()

    def reset(self, floor: f64, limit: isize) -> cython.int:
        """A limit of 0 keeps every hit."""
        self.hits = cython.cast(Hit_p, self.room.reserve(0))
        self.floor, self.limit, self.size = floor, limit if limit else NO_LIMIT, 0
        return 0

    def admits(self, score: f64, merit: u64, id: u32) -> flag:
        return score >= self.floor and (self.size < self.limit or beats(score, merit, id, self.hits))

    def add(self, hit: Hit) -> cython.int:
        """Take a hit that `admits` let in."""
        if self.size == self.limit:
            self._sink(0, hit, self.size)
        else:
            self.hits = cython.cast(Hit_p, self.room.reserve(cython.sizeof(Hit) * (self.size + 1)))
            at: isize = self.size
            self.size += 1
            while at and not precedes(cython.address(hit), self.hits + (at - 1) // 2):
                self.hits[at] = self.hits[(at - 1) // 2]
                at = (at - 1) // 2
            self.hits[at] = hit
        if self.size == self.limit:
            self.floor = self.hits[0].score
        return 0

    def improve(self, at: isize, hit: Hit) -> cython.void:
        """Put a hit in the place of a worse one."""
        self._sink(at, hit, self.size)
        if self.size == self.limit:
            self.floor = self.hits[0].score

    def _sink(self, at: isize, hit: Hit, size: isize) -> cython.void:
        """Put `hit` at `at` or below, moving worse children up. The heap is the first `size` hits."""
        hits = self.hits
        while 2 * at + 1 < size:
            worse: isize = 2 * at + 1
            # Adds 1 if there is a right child and it is the worse of the two.
            worse += worse + 1 < size and precedes(hits + worse, hits + worse + 1)
            if not precedes(cython.address(hit), hits + worse):
                break
            hits[at] = hits[worse]
            at = worse
        hits[at] = hit

    def sort(self) -> cython.void:
        """Put the best first. It is no heap afterwards."""
        last: isize = self.size - 1
        while last > 0:
            worst = self.hits[0]
            self._sink(0, self.hits[last], last)
            self.hits[last] = worst
            last -= 1


@cython.cclass
class Reranker:
    """Has the last word on a query's ranking. Its kinds are loaded only by the look-ups that use them."""

    def pick(self, threshold: f64) -> cython.int:
        return 0
