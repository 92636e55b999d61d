"""A BK-tree of strings under Levenshtein distance. Nothing recurses, so its depth does not matter.

Besides the triangle inequality, each subtree's lengths and characters rule it out before any distance is computed.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import (
    Sequence,
    count_bits,
    isize,
    mask_above,
    prefetch,
    u8_p,
    u32,
    u32_p,
    u64,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.finders.bk_tree import Node, Node_p
from cython.cimports.fmatch.kernels.score.pattern import Pattern
from cython.cimports.libc.string import memcpy


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def exceeds(bits: u64, most: isize) -> cython.bint:
    """Whether more than `most` bits are set; quicker than counting where that is few."""
    if most > 4:
        return count_bits(bits) > most
    for _ in range(most):
        bits &= bits - 1
    return bits != 0


@cython.final
@cython.cclass
class BkTree:
    """It keeps the interpreter's lock, so threads can share it. Strings have under 65,536 characters."""

    def __init__(self) -> None:
        self.nodes, self.codes, self.probe, self.stack = Buffer(), Buffer(), Buffer(), Buffer()
        self.pattern, self.mask = Pattern(), 0xFF

    def _load(self, word: str) -> cython.int:
        codes = cython.cast(u32_p, self.probe.resize(4 * len(word)))
        self.signature = 0
        for place in range(len(word)):
            codes[place] = ord(word[place]) + 1  # 0 would equal nothing
            if codes[place] > self.mask:
                self.mask = mask_above(codes[place])
            bit: u64 = cython.cast(u64, 1) << (codes[place] - 1) % 32
            self.signature |= bit << 32 if self.signature & bit else bit
        return self.pattern.load(codes, len(word), self.mask)

    def _distance(self, node: Node_p) -> isize:
        if not self.pattern.size:
            return node.size
        text = Sequence(self.codes.data + 4 * cython.cast(isize, node.text), node.size, 4, self.mask)
        return self.pattern.levenshtein(cython.address(text))

    def add(self, word: str) -> int:
        """Return the word's key: the number of distinct words that were added before it."""
        self._load(word)
        size: isize = len(word)
        nodes = cython.cast(Node_p, self.nodes.reserve(cython.sizeof(Node) * (self.count + 1)))
        own = self.signature
        new = Node(own, own, own, 0, 0, self.codes.size // 4, self.count, size, 0, size, size, 0)
        node = nodes
        while self.count:
            distance = self._distance(node)
            if not distance:
                return node.key
            node.in_any |= own
            node.in_all &= own
            node.shortest, node.longest = min(node.shortest, size), max(node.longest, size)
            node.widest_edge = max(node.widest_edge, distance)
            link = cython.address(node.child)
            while link[0] and nodes[link[0]].edge < distance:
                link = cython.address(nodes[link[0]].sibling)
            if not link[0] or nodes[link[0]].edge > distance:
                new.edge, new.sibling = distance, link[0]
                self.codes.reserve(self.codes.size + 4 * size)
                link[0] = self.count
                break
            node = nodes + link[0]
        self.codes.append(self.probe.data, 4 * size)
        self.codes.reserve(0)
        nodes[self.count] = new
        self.count += 1
        return new.key

    def _lay_out(self) -> cython.int:
        """Breadth first, so that a search reads siblings and their characters side by side."""
        old = cython.cast(Node_p, self.nodes.data)
        room, codes = Buffer(), Buffer()
        nodes = cython.cast(Node_p, room.reserve(cython.sizeof(Node) * self.count))
        codes.reserve(self.codes.size)
        nodes[0] = old[0]
        placed: isize = 1
        for number in range(self.count):
            node = nodes + number
            memcpy(codes.extend(4 * node.size), self.codes.data + 4 * cython.cast(isize, node.text), 4 * node.size)
            node.text = codes.size // 4 - node.size
            child: u32 = node.child
            node.child = placed if child else 0
            while child:
                nodes[placed] = old[child]
                child = old[child].sibling
                nodes[placed].sibling = placed + 1 if child else 0
                placed += 1
        self.nodes, self.codes, self.laid_out = room, codes, self.count
        return 0

    def search(self, word: str, radius: isize) -> list[tuple[int, int]]:
        """The distance and key of every word within the radius, in no order."""
        if self.count > self.laid_out + self.laid_out // 8:
            self._lay_out()
        self._load(word)
        size: isize = len(word)
        nodes, wanted = cython.cast(Node_p, self.nodes.data), self.signature
        queue = cython.cast(u32_p, self.stack.reserve(4 * self.count + 4))
        queue[0] = 0
        taken: isize = 0
        queued: isize = self.count > 0
        hits: isize = 0
        while taken < queued:
            node = nodes + queue[taken]
            if taken + 6 < queued:
                ahead = nodes + queue[taken + 6]
                prefetch(cython.cast(u8_p, self.codes.data) + 4 * cython.cast(isize, ahead.text))
                prefetch(nodes + ahead.child)
                prefetch(nodes + ahead.child + 1)
            taken += 1
            reach: isize = radius + node.widest_edge
            if abs(node.size - size) > reach or exceeds(wanted & ~node.own, reach):
                continue
            distance = self._distance(node)
            if distance <= radius:
                self.probe.size = 8 * hits
                self.probe.append_u32(distance)
                self.probe.append_u32(node.key)
                hits += 1
            number: u32 = node.child
            while number and nodes[number].edge <= distance + radius:
                child = nodes + number
                queue[queued] = number
                queued += (
                    (child.edge >= distance - radius)
                    & (child.shortest <= size + radius)
                    & (child.longest >= size - radius)
                    & (not exceeds(wanted & ~child.in_any, radius))
                    & (not exceeds(child.in_all & ~wanted, radius))
                )
                number = child.sibling
        # Making Python's objects can start another thread, so the results leave the shared buffer first.
        found = memoryview(self.probe.data[: 8 * hits] if hits else b"").cast("I").tolist()
        return list(zip(found[::2], found[1::2], strict=True))
