"""The passages that two texts share: runs along diagonals, those that no other contains, and the heaviest chain.

In: two texts as u32 code points. Out: `Passage` records, which `outermost` and `heaviest_chain` then choose among.

A passage has no insertions or deletions, so it lies on one diagonal, and diagonals can be scanned independently. A run
starts at an equal pair and is cut back to the last equal pair at which it met the ratio, so every passage meets it.
`scan_all` reads every diagonal whole. `scan_around` reads only near seeds, and so misses passages that have none.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import f64, i32, i32_p, isize, u8_p, u32, u32_p, u64, u64_p
from cython.cimports.fmatch.kernels.core.buffer import Buffer, View
from cython.cimports.fmatch.kernels.finders.diagonals import DIAGONAL_SHIFT, Passage

# A run that reaches a seed is looked for as far back as this many differing characters in a row.
DIFFERENCES_TO_CROSS = cython.declare(isize, 4)
ROUNDING = cython.declare(f64, 1e-9)  # so that a run with exactly the ratio meets it


@cython.final
@cython.cclass
class Diagonals:
    """Fills `passages`. A diagonal pairs a[i] with b[i + shift]."""

    def __init__(self, a: object, b: object, ratio: f64, min_length: isize, max_strikes: isize) -> None:
        self.a_view, self.b_view, self.passages = View(a), View(b), Buffer()
        self.a, self.a_size = cython.cast(u32_p, self.a_view.data), self.a_view.size // cython.sizeof(u32)
        self.b, self.b_size = cython.cast(u32_p, self.b_view.data), self.b_view.size // cython.sizeof(u32)
        self.ratio, self.min_length, self.max_strikes = ratio, min_length, max_strikes

    def scan_all(self) -> None:
        with cython.nogil:
            for shift in range(1 - self.a_size, self.b_size):
                self._scan(shift, max(-shift, 0), self.a_size)

    def scan_around(self, seeds: object) -> None:
        """Ascending u64 seeds: (shift + the length of a) << DIAGONAL_SHIFT | a place in a."""
        view = View(seeds)
        shift: isize = -self.a_size
        done: isize = 0
        with cython.nogil:
            for number in range(cython.cast(isize, view.size // cython.sizeof(u64))):
                seed: u64 = cython.cast(u64_p, view.data)[number]
                place: isize = cython.cast(u32, seed)
                if cython.cast(isize, seed >> DIAGONAL_SHIFT) - self.a_size != shift:
                    shift = cython.cast(isize, seed >> DIAGONAL_SHIFT) - self.a_size
                    done = max(-shift, 0)
                if place >= done:
                    start: isize = place
                    at: isize = place
                    while at > done and start - at < DIFFERENCES_TO_CROSS:
                        at -= 1
                        start = at if self.a[at] == self.b[at + shift] else start
                    done = self._scan(shift, start, place + 1)

    def _scan(self, shift: isize, start: isize, until: isize) -> isize:
        """Follow the runs that start before `until`. Return where the next could start."""
        a, b, ratio = self.a, self.b + shift, self.ratio
        end: isize = min(self.a_size, self.b_size - shift)
        until = min(until, end)
        while start < until:
            if a[start] != b[start]:
                start += 1
                continue
            run = Passage(start, start + shift, 1, 0, 1, 0)
            differing: isize = 0
            strikes: isize = 0
            for at in range(start + 1, end):
                length: isize = at - start + 1
                differing += a[at] != b[at]
                if length - differing < ratio * length - ROUNDING:
                    strikes += 1
                    if strikes >= self.max_strikes:
                        break
                    continue
                strikes = 0
                if a[at] == b[at]:
                    run.length, run.differing = length, differing
                    if length - 2 * differing > run.core - 2 * run.core_differing:  # equal minus differing
                        run.core, run.core_differing = length, differing
            if run.length >= self.min_length:
                self.passages.append(cython.address(run), cython.sizeof(Passage))
            start += run.length
        return start


def outermost(passages: object) -> bytes:
    """A flag for each passage that lies within no other in both texts. They ascend in a, the longer first.

    In that order a passage comes after any that contains it. Only kept ones that reach this far in a need comparing:
    whatever lies within a dropped passage also lies within the one that it was dropped for.
    """
    view, flags, room = View(passages), Buffer(), Buffer()
    count: isize = view.size // cython.sizeof(Passage)
    listed, kept = cython.cast(cython.pointer[Passage], view.data), cython.cast(u8_p, flags.zeroed(count))
    active = cython.cast(cython.pointer[Passage], room.reserve(view.size))
    size: isize = 0
    with cython.nogil:
        for number in range(count):
            own = listed[number]
            at: isize = 0
            while at < size:
                other = active + at
                if other.a + other.length <= own.a:
                    size -= 1
                    other[0] = active[size]
                elif other.b <= own.b and own.length + max(own.a - other.a, own.b - other.b) <= other.length:
                    break
                else:
                    at += 1
            if at >= size:
                kept[number], active[size] = True, own
                size += 1
    return bytes(flags)


def heaviest_chain(passages: object, by_end: object, b_size: isize) -> list[int]:
    """Which passages, each after the last in both texts, are longest together.

    They ascend in a, and `by_end` has their i32 numbers in the order in which they end there. A passage enters the tree
    once the sweep has passed its end in a. So the tree's best up to a start in b is the heaviest chain that lies before
    that passage in both texts.
    """
    view, order_view, room = View(passages), View(by_end), Buffer()
    count: isize = view.size // cython.sizeof(Passage)
    listed, ending = cython.cast(cython.pointer[Passage], view.data), cython.cast(i32_p, order_view.data)
    # Passages count from 1 here. `tree` is a Fenwick tree, over ends in b, of the last passage of the heaviest chain.
    weights = cython.cast(i32_p, room.zeroed(cython.sizeof(i32) * (2 * count + b_size + 3)))
    previous, tree = weights + count + 1, weights + 2 * count + 2
    ended: isize = 0
    last: i32 = 0
    for number in range(count):
        while ended < count and listed[ending[ended]].a + listed[ending[ended]].length <= listed[number].a:
            at: isize = listed[ending[ended]].b + listed[ending[ended]].length
            while at <= b_size:
                if weights[ending[ended] + 1] > weights[tree[at]]:
                    tree[at] = ending[ended] + 1
                at += at & -at  # adding the lowest set bit gives the next node that covers this end
            ended += 1
        before: i32 = 0
        at = listed[number].b
        while at:
            before = tree[at] if weights[tree[at]] > weights[before] else before
            at -= at & -at  # clearing it gives the node for the ends just before this one's
        weights[number + 1], previous[number + 1] = weights[before] + listed[number].length, before
        last = number + 1 if weights[number + 1] > weights[last] else last
    chain = []
    while last:
        chain.append(last - 1)
        last = previous[last]
    return chain[::-1]
