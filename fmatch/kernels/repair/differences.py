"""The literals in which a query differs from a source.

In: the two texts. Out: their pieces between the margins that they share, and those that stand for each other.
They are paired by the fewest edits. Literals of one kind count as equal there, so they pair by place and not by value.
"""

import cython
from cython.cimports.cpython.unicode import Py_UNICODE_TOLOWER
from cython.cimports.fmatch.kernels.core.base import flag, i32, i32_p, isize, u64, u64_p
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.repair.pieces import (
    NAME,
    SIGN,
    TAG,
    Cutter,
    Piece,
    gap_after,
    gap_before,
    may_hold_spaces,
)

MOST_CELLS = cython.declare(isize, 4_000_000)  # texts that differ over more are not paired
LONGEST_LABEL = cython.declare(isize, 4)
SHORTEST_STEM = cython.declare(isize, 4)
FNV_PRIME = cython.declare(u64, 0x100000001B3)


@cython.cfunc
def key_of(piece: Piece) -> u64:
    key: u64 = piece.code + 1
    if piece.code == NAME or piece.code == SIGN:
        for at in range(piece.start, piece.end):
            key = (key * FNV_PRIME) ^ cython.cast(u64, Py_UNICODE_TOLOWER(piece.string[at]))
    return key


@cython.cfunc
def is_name(word: Piece) -> flag:
    """Or the label of an item, such as (b). A capital at the start of a sentence says nothing."""
    text, at = word.string, word.start
    is_closed: flag = word.end < len(text) and text[word.end] == ")"
    if is_closed and word.end - at <= LONGEST_LABEL and (not at or text[at - 1] == "("):
        return True
    if not text[at].isupper():
        return False
    while at and text[at - 1].isspace():
        at -= 1
    return (at > 0 and text[at - 1] not in ".!?:") or not text[word.start + 1 : word.end].islower()


@cython.cfunc
def are_literals(old: Piece, new: Piece) -> flag:
    """Two forms of one word are not."""
    if old.code != new.code or old.code == SIGN:
        return False
    if old.code != NAME:
        return True
    if not (is_name(old) and is_name(new)):
        return False
    one, other = old.string[old.start : old.end].lower(), new.string[new.start : new.end].lower()
    if len(one) > len(other):
        one, other = other, one
    return one != other and not (len(one) >= SHORTEST_STEM and other.startswith(one))


@cython.cfunc
def first_word(pieces: list) -> str:
    piece: Piece
    for piece in pieces:
        if piece.code == NAME:
            return piece.string[piece.start : piece.end]
    return ""


@cython.cfunc
def of_tags(pieces: list, are_tags: flag) -> list:
    return [piece for piece in pieces if (cython.cast(Piece, piece).code == TAG) == are_tags]


@cython.final
@cython.cclass
class Differences:
    asked = cython.declare(list, visibility="readonly")  # pieces, without the tags
    stored = cython.declare(list, visibility="readonly")
    tags = cython.declare(tuple, visibility="readonly")  # those asked and those stored, or None if there are none
    literals = cython.declare(list, visibility="readonly")  # a stored piece and the other one that is asked for it
    news = cython.declare(dict, visibility="readonly")  # by the start of a stored piece, what is asked in its place
    ends_alike = cython.declare(flag, visibility="readonly")  # from their last letter or digit on
    recased = cython.declare(tuple, visibility="readonly")  # the first words, where their capitals may differ

    def __init__(self, cutter: Cutter, query: str, source: str) -> None:
        query_size, source_size = len(query), len(source)
        shorter: isize = min(query_size, source_size)
        head: isize = 0
        tail: isize = 0
        while tail < shorter and query[query_size - 1 - tail] == source[source_size - 1 - tail]:
            self.ends_alike = self.ends_alike or query[query_size - 1 - tail].isalnum()
            tail += 1
        if is_marked_up := cython.cast(flag, may_hold_spaces(query) or may_hold_spaces(source)):
            tail = 0
        else:
            while head < shorter and query[head] == source[head]:
                head += 1
            head = gap_before(query, 0, head)
            tail = query_size - gap_after(query, query_size - min(tail, shorter - head))
        self.asked = cutter.cut(query, head, query_size - tail)
        self.stored = cutter.cut(source, head, source_size - tail)
        if is_marked_up:
            tags = of_tags(self.asked, True), of_tags(self.stored, True)
            self.tags = tags if tags[0] and tags[1] else None
            self.asked, self.stored = of_tags(self.asked, False), of_tags(self.stored, False)
        self.literals, self.news = [], {}
        self._pair()
        if not head:
            new, old = first_word(self.asked), first_word(self.stored)
            if new and old and new != old and (new.isupper() or new.lower() == old.lower()):
                self.recased = new, old

    @cython.cfunc
    def _pair(self) -> cython.int:
        n: isize = len(self.stored)
        m: isize = len(self.asked)
        if not 0 < n * m <= MOST_CELLS:
            return 0
        key_room, table_room = Buffer(), Buffer()
        olds = cython.cast(u64_p, key_room.reserve(cython.sizeof(u64) * (n + m)))
        news = olds + n
        for at in range(n + m):
            olds[at] = key_of(self.stored[at] if at < n else self.asked[at - n])
        head: isize = 0
        while head < min(n, m) and olds[head] == news[head]:
            head += 1
        while head < min(n, m) and olds[n - 1] == news[m - 1]:
            n, m = n - 1, m - 1
            self._take(n, m)
        olds, news, n, m = olds + head, news + head, n - head, m - head
        width: isize = m + 1
        edits = cython.cast(i32_p, table_room.reserve(cython.sizeof(i32) * (n + 1) * width))
        for i in range(n + 1):
            for j in range(width):
                cell: isize = i * width + j
                edits[cell] = i + j
                if i and j:
                    paired: i32 = edits[cell - width - 1] + (olds[i - 1] != news[j - 1])
                    edits[cell] = min(edits[cell - 1] + 1, edits[cell - width] + 1, paired)
        while n and m:
            cell = n * width + m
            if edits[cell] == edits[cell - width] + 1:
                n -= 1
            elif edits[cell - 1] < edits[cell - width - 1]:
                m -= 1
            else:
                n, m = n - 1, m - 1
                self._take(head + n, head + m)
        for at in range(head - 1, -1, -1):
            self._take(at, at)
        self.literals.reverse()
        return 0

    @cython.cfunc
    def _take(self, stored_at: isize, asked_at: isize) -> cython.int:
        old: Piece = self.stored[stored_at]
        new: Piece = self.asked[asked_at]
        size: isize = old.end - old.start
        same: isize = 0
        if size == new.end - new.start:
            while same < size and old.string[old.start + same] == new.string[new.start + same]:
                same += 1
        if same < size and old.code != SIGN:
            self.news[old.start] = new.string[new.start : new.end]
            if are_literals(old, new):
                self.literals.append((old, new))
        return 0
