"""A BK-tree of strings under Levenshtein distance. Nothing recurses, so its depth does not matter.

In: strings, and then a word and a radius. Out: every string within that distance of the word.

All strings under one child are at the same distance from its parent: the child's edge. If the word is d from the
parent, the triangle inequality puts them at least |d - edge| from the word, so only edges within the radius of d are
followed. Two more lower bounds rule out a subtree before any distance is computed: the difference in length, and the
signature bits that only one side has, since each stands for a character of its own that needs an edit.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import (
    Sequence,
    count_bits,
    isize,
    mask_above,
    prefetch,
    u32,
    u32_p,
    u64,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.finders.bk_tree import CLASSES, FEW_BITS, GROWTH_PARTS, NODES_AHEAD, Node, Node_p
from cython.cimports.fmatch.kernels.score.pattern import Pattern


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def exceeds(bits: u64, most: isize) -> cython.bint:
    """Whether more than `most` bits are set; quicker than counting where that is few."""
    if most > FEW_BITS:
        return count_bits(bits) > most
    for _ in range(most):
        bits &= bits - 1  # clears the lowest set bit
    return bits != 0


@cython.final
@cython.cclass
class BkTree:
    """It keeps the interpreter's lock, so threads can share it. Strings have under 65,536 characters."""

    def __init__(self) -> None:
        self.nodes, self.codes, self.probe, self.queue = Buffer(), Buffer(), Buffer(), Buffer()
        self.pattern, self.mask = Pattern(), 0xFF

    def __len__(self) -> int:
        return self.count

    def distance(self, one: str, other: str) -> int:
        """Between any two strings, which need not be in the tree."""
        self._load(other)
        codes: bytes = self.probe.data[: self.probe.size] + b"\0\0" if other else b"\0\0"
        self._load(one)
        text = Sequence(codes, len(other), cython.sizeof(u32), self.mask)
        return self.pattern.levenshtein(cython.address(text)) if one and other else len(one + other)

    def _load(self, word: str) -> cython.int:
        codes = cython.cast(u32_p, self.probe.resize(cython.sizeof(u32) * len(word)))
        self.signature = 0
        for place in range(len(word)):
            codes[place] = ord(word[place]) + 1  # 0 would equal nothing
            if codes[place] > self.mask:
                self.mask = mask_above(codes[place])
            bit: u64 = cython.cast(u64, 1) << (codes[place] - 1) % CLASSES
            # the class's second bit, if it has its first
            self.signature |= bit << CLASSES if self.signature & bit else bit
        return self.pattern.load(codes, len(word), self.mask)

    def _distance(self, node: Node_p) -> isize:
        if not self.pattern.size:
            return node.size
        text = Sequence(self.codes.data + cython.sizeof(u32) * node.text, node.size, cython.sizeof(u32), self.mask)
        return self.pattern.levenshtein(cython.address(text))

    def add(self, word: str) -> int:
        """Return the word's key: the number of distinct words that were added before it."""
        self._load(word)
        size: isize = len(word)
        nodes = cython.cast(Node_p, self.nodes.reserve(cython.sizeof(Node) * (self.count + 1)))
        own = self.signature
        new = Node(own, own, own, 0, 0, self.codes.size // cython.sizeof(u32), self.count, size, 0, size, size, 0)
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
                # now, so that nothing can fail after linking
                self.codes.reserve(self.codes.size + cython.sizeof(u32) * size)
                link[0] = self.count
                break
            node = nodes + link[0]
        self.codes.append(self.probe.data, cython.sizeof(u32) * size)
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
            codes.append(cython.cast(u32_p, self.codes.data) + node.text, cython.sizeof(u32) * node.size)
            node.text = codes.size // cython.sizeof(u32) - node.size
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
        if self.count > self.laid_out + self.laid_out // GROWTH_PARTS:
            self._lay_out()
        self._load(word)
        size: isize = len(word)
        nodes, wanted = cython.cast(Node_p, self.nodes.data), self.signature
        queue = cython.cast(u32_p, self.queue.reserve(cython.sizeof(u32) * (self.count + 1)))
        queue[0] = 0
        taken: isize = 0
        queued: isize = self.count > 0
        hits: isize = 0
        hit_size: isize = 2 * cython.sizeof(u32)  # a distance and a key
        while taken < queued:
            node = nodes + queue[taken]
            if taken + NODES_AHEAD < queued:
                ahead = nodes + queue[taken + NODES_AHEAD]
                prefetch(cython.cast(u32_p, self.codes.data) + ahead.text)
                prefetch(nodes + ahead.child)
                prefetch(nodes + ahead.child + 1)
            taken += 1
            reach: isize = radius + node.widest_edge  # from further away, neither it nor any child is of use
            if abs(node.size - size) > reach or exceeds(wanted & ~node.own, reach):
                continue
            distance = self._distance(node)
            if distance <= radius:
                self.probe.size = hit_size * hits
                self.probe.append_u32(distance)
                self.probe.append_u32(node.key)
                hits += 1
            number: u32 = node.child
            while number and nodes[number].edge <= distance + radius:
                child = nodes + number
                queue[queued] = number  # always written, and kept only if all tests pass, which spares branches
                queued += (
                    (child.edge >= distance - radius)
                    & (child.shortest <= size + radius)
                    & (child.longest >= size - radius)
                    & (not exceeds(wanted & ~child.in_any, radius))
                    & (not exceeds(child.in_all & ~wanted, radius))
                )
                number = child.sibling
        # Making Python's objects can start another thread, so the results leave the shared buffer first.
        found = memoryview(self.probe.data[: hit_size * hits] if hits else b"").cast("I").tolist()
        return list(zip(found[::2], found[1::2], strict=True))
