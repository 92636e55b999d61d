"""The suffix array of a part's tokens, sorted to a fixed depth.

Each round puts one more token in front of an order that is already sorted, so the cost is linear however much
the text repeats itself. Runs longer than the depth are looked up by their start and then checked.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import NONE, Sequence, isize, prefetch, u32, u32_p, word_at
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.libc.string import memcpy, memmove


@cython.final
@cython.cclass
class SuffixSorter:
    """Call `sort_half` for both halves, on two threads or in turn, then `next_round`; once per token of depth."""

    tokens: Buffer
    text: Sequence
    word_count: isize
    buckets: Buffer
    order: Buffer
    spare: Buffer

    def __init__(self, tokens: Buffer, width: isize, word_count: isize) -> None:
        self.tokens, self.word_count = tokens, word_count
        self.text = Sequence(tokens.data, (tokens.size - 8) // width, width, 0xFFFF if width == 2 else NONE)
        self.buckets, self.order, self.spare = Buffer(), Buffer(), Buffer()
        start = cython.cast(u32_p, self.buckets.zeroed(4 * (word_count + 2)))
        order = cython.cast(u32_p, self.order.resize(4 * self.text.size))
        self.spare.resize(self.order.size)
        text: Sequence = self.text
        with cython.nogil:
            for place in range(text.size):
                start[word_at(cython.address(text), place) + 1] += 1
                order[place] = place
            for word in range(word_count + 1):
                start[word + 1] += start[word]

    def sort_half(self, backwards: bool) -> None:
        """The first half fills each word's bucket from its start and the second from its end, so they never meet."""
        cursors = Buffer()
        step: isize = -1 if backwards else 1
        cursor = cython.cast(u32_p, cursors.resize(self.buckets.size))
        memcpy(cursor, self.buckets.data + (4 if backwards else 0), self.buckets.size - 4)
        order, out = cython.cast(u32_p, self.order.data), cython.cast(u32_p, self.spare.data)
        text: Sequence = self.text
        left: isize = text.size - text.size // 2 if backwards else text.size // 2
        at: isize = text.size - 1 if backwards else 0
        if backwards:
            for bucket in range(self.word_count + 1):
                cursor[bucket] -= 1
        with cython.nogil:
            while left:
                if left > 48:
                    prefetch(text.data + order[at + 48 * step] * text.width)
                place: u32 = (order[at] if order[at] else cython.cast(u32, text.size)) - 1
                word = word_at(cython.address(text), place)
                out[cursor[word]] = place
                cursor[word] += step
                at += step
                left -= 1

    def next_round(self) -> None:
        self.order, self.spare = self.spare, self.order

    def finish(self) -> dict[str, Buffer]:
        """Drop the suffixes that start at the 0 between two sequences."""
        start = cython.cast(u32_p, self.buckets.data)
        dropped: isize = start[1]
        self.spare = None
        self.order.size -= 4 * dropped
        memmove(self.order.data, self.order.data + 4 * dropped, self.order.size)
        for word in range(1, self.word_count + 2):
            start[word] -= dropped
        return {"suffixes": self.order, "buckets": self.buckets}
