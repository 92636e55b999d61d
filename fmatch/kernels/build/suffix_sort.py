"""The suffix array of a part's tokens, sorted to a fixed depth.

The tokens go in, and the sections `suffixes` and `buckets` come out. Each round puts one more token in front of an
order that is already sorted: it takes the suffixes in order, and drops the place before each into the bucket of the
word that stands there. Buckets are in word order and keep the order of arrival, so the result is sorted one token
deeper. The cost is linear however much the text repeats itself. Runs longer than the depth are looked up by their start
and then checked.
"""

import cython
from cython.cimports.fmatch.kernels.build.suffix_sort import FETCH_AHEAD
from cython.cimports.fmatch.kernels.core.base import (
    PADDING,
    Sequence,
    isize,
    prefetch,
    u32,
    u32_p,
    width_mask,
    word_at,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.libc.string import memcpy, memmove


@cython.final
@cython.cclass
class SuffixSorter:
    """Call `sort_half` for both halves, on two threads or in turn, then `next_round`; once per token of depth."""

    tokens: Buffer  # kept so that `text` stays good
    text: Sequence  # all of the part's tokens, with a 0 after each sequence
    word_count: isize  # distinct words
    buckets: Buffer  # per word from 0, the u32 start of its suffixes in `order`; and the end
    order: Buffer  # u32 places in `text`, sorted by as many tokens as there have been rounds
    spare: Buffer  # where this round writes the next order

    def __init__(self, tokens: Buffer, width: isize, word_count: isize) -> None:
        self.tokens, self.word_count = tokens, word_count
        self.text = Sequence(tokens.data, (tokens.size - PADDING) // width, width, width_mask(width))
        self.buckets, self.order, self.spare = Buffer(), Buffer(), Buffer()
        start = cython.cast(u32_p, self.buckets.zeroed(cython.sizeof(u32) * (word_count + 2)))
        order = cython.cast(u32_p, self.order.resize(cython.sizeof(u32) * self.text.size))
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
        start = cython.cast(u32_p, self.buckets.data)  # a bucket ends where the next one starts
        memcpy(cursor, start + 1 if backwards else start, self.buckets.size - cython.sizeof(u32))
        order, out = cython.cast(u32_p, self.order.data), cython.cast(u32_p, self.spare.data)
        text: Sequence = self.text
        left: isize = text.size - text.size // 2 if backwards else text.size // 2
        at: isize = text.size - 1 if backwards else 0
        if backwards:
            for bucket in range(self.word_count + 1):
                cursor[bucket] -= 1
        with cython.nogil:
            while left:
                if left > FETCH_AHEAD:
                    prefetch(text.data + order[at + FETCH_AHEAD * step] * text.width)
                # The place before the first is the last, so that every place is written once.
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
        self.order.size -= cython.sizeof(u32) * dropped
        memmove(self.order.data, self.order.data + cython.sizeof(u32) * dropped, self.order.size)
        for word in range(1, self.word_count + 2):
            start[word] -= dropped
        return {"suffixes": self.order, "buckets": self.buckets}
