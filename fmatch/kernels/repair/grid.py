"""The chance that each token of a source and each of its target translate one another.

In: how often their words were linked in the memory. Out: the posteriors of a hidden Markov model, in both directions.

One side is read token by token, while a hidden place moves over the other. A token comes from the word at the new
place, or from nothing, and then the place stays. A move is one step on, a jump whose chance falls geometrically, or a
jump to anywhere. Running sums give all three for every place at once, so forward-backward takes n * m steps.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import f64, f64_p, flag, isize, u32_p
from cython.cimports.fmatch.kernels.core.buffer import Buffer

STEP = cython.declare(f64, 0.45)
NEAR = cython.declare(f64, 0.5)
DECAY = cython.declare(f64, 0.6)  # of a near jump's chance, for each place further
FROM_NOTHING = cython.declare(f64, 0.2)
SMOOTHING = cython.declare(f64, 1)  # links that every word is taken to have with a random one
SAME_WORD = cython.declare(f64, 0.5)  # and with itself, which is what ties a new name to its copy


@cython.final
@cython.cclass
class Grid:
    def __init__(self) -> None:
        self.room, self.work = Buffer(), Buffer()

    def shape(self, words: u32_p, n: isize, m: isize) -> cython.int:
        """The caller then fills in `totals`, `shares` and `counts`."""
        self.words, self.n, self.m = words, n, m
        self.totals = cython.cast(f64_p, self.room.reserve(cython.sizeof(f64) * (2 * (n + m) + 3 * n * m)))
        self.shares = self.totals + n + m
        self.counts = self.shares + n + m
        self.forth, self.back = self.counts + n * m, self.counts + 2 * n * m
        return 0

    def link(self, is_ordered: flag) -> cython.int:
        """Without order, this is IBM's model 1."""
        self.step, self.near = STEP * is_ordered, NEAR * is_ordered
        self.far = 1 - self.step - self.near
        self._explain(True)
        return self._explain(False)

    def _explain(self, by_source: flag) -> cython.int:
        places: isize = self.n if by_source else self.m
        tokens: isize = self.m if by_source else self.n
        first_place: isize = 0 if by_source else self.n
        first_token: isize = self.n if by_source else 0
        place_stride: isize = self.m if by_source else 1
        token_stride: isize = 1 if by_source else self.m
        links: f64_p = self.forth if by_source else self.back
        width: isize = places + 2  # with a place before the first word, and one after the last
        ahead = cython.cast(f64_p, self.work.zeroed(cython.sizeof(f64) * width * (2 * tokens + 5)))
        emitted: f64_p = ahead + width * (tokens + 1)
        moved: f64_p = emitted + width * tokens
        behind: f64_p = moved + width
        weighed: f64_p = behind + width
        scales: f64_p = weighed + width
        for place in range(places):
            scales[place] = (1 - FROM_NOTHING) / (self.totals[first_place + place] + SMOOTHING)
        ahead[0] = 1
        for token in range(tokens):
            before: f64_p = ahead + token * width
            after: f64_p = before + width
            own: f64_p = emitted + token * width
            share: f64 = self.shares[first_token + token]
            self._move(before, moved, width, 1)
            after[0] = before[0] * FROM_NOTHING * share
            total: f64 = after[0]
            for place in range(places):
                cell: isize = place * place_stride + token * token_stride
                bonus: f64 = SAME_WORD if self.words[first_place + place] == self.words[first_token + token] else 0
                own[place + 1] = (self.counts[cell] + bonus + SMOOTHING * share) * scales[place]
                links[cell] = moved[place + 1] * own[place + 1]
                after[place + 1] = links[cell] + before[place + 1] * FROM_NOTHING * share
                total += after[place + 1]
            total = 1 / total
            for place in range(width):
                after[place] *= total
            own[0] = total  # that place emits nothing, so its cell is free
        weighed[width - 1] = 1
        self._move(weighed, behind, width, -1)
        weighed[width - 1] = 0
        for token in range(tokens - 1, -1, -1):
            after, own = ahead + (token + 1) * width, emitted + token * width
            total = 0
            for place in range(width):
                total += after[place] * behind[place]
            total = own[0] / total
            for place in range(places):
                links[place * place_stride + token * token_stride] *= behind[place + 1] * total
                weighed[place + 1] = own[place + 1] * behind[place + 1]
            self._move(weighed, moved, width, -1)
            share = FROM_NOTHING * self.shares[first_token + token]
            for place in range(width):
                behind[place] = (moved[place] + share * behind[place]) * total
        return 0

    def _move(self, mass: f64_p, moved: f64_p, width: isize, direction: isize) -> cython.void:
        near: f64 = self.near * (1 - DECAY) / (1 + DECAY)
        total: f64 = 0
        running: f64 = 0
        for place in range(width):
            total += mass[place]
            running = running * DECAY + mass[place]
            moved[place] = near * running
        total *= self.far / width
        running = 0
        for place in range(width - 1, -1, -1):
            moved[place] += near * DECAY * running + total
            running = running * DECAY + mass[place]
            if 0 <= place - direction < width:
                moved[place] += self.step * mass[place - direction]
