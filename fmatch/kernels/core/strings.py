"""Numbering distinct strings. The table that grows here is the one that an index stores.

Bytes go in, and a number comes out that is the same for the same bytes. Nothing is ever deleted, so probing from a
string's hash reaches it before any free slot. Under half of the slots are taken, which keeps the probes few. A slot
keeps its string's hash, so doubling the table reads no text.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import isize, u8_p, u32, u64, u64_p
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.strings import find_string, hash_text

FIRST_SLOTS = cython.declare(u32, 32)  # a power of two; another would change the bytes of a small index


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def place(slots: u64_p, mask: u32, slot: u64) -> cython.void:
    """Store `slot` in the first free place from where its hash, the high half, points."""
    at: u32 = (slot >> 32) & mask
    while slots[at]:
        at = (at + 1) & mask
    slots[at] = slot


@cython.final
@cython.cclass
class Interner:
    """Gives each distinct string a number, from 1, in order of first appearance."""

    def __init__(self) -> None:
        self.text, self.ends, self.slots, self.old_slots = Buffer(), Buffer(), Buffer(), Buffer()
        self.clear()

    def clear(self) -> cython.int:
        self.table.text = cython.cast(u8_p, self.text.resize(0))
        self.table.ends = cython.cast(u64_p, self.ends.zeroed(cython.sizeof(u64)))
        self.table.slots = cython.cast(u64_p, self.slots.zeroed(cython.sizeof(u64) * FIRST_SLOTS))
        self.table.text_size, self.table.count, self.table.mask = 0, 0, FIRST_SLOTS - 1
        return 0

    def add(self, data: u8_p, size: isize) -> u32:
        """The string's number. Eight readable bytes must follow it."""
        hashed = hash_text(data, size)
        number = find_string(cython.address(self.table), data, size, hashed)
        if number:
            return number
        self.text.append(data, size)
        cython.cast(u64_p, self.ends.extend(cython.sizeof(u64)))[0] = self.text.size
        self.table.text, self.table.text_size = self.text.data, self.text.size
        self.table.ends = cython.cast(u64_p, self.ends.data)
        self.table.count += 1
        if self.table.count > self.table.mask // 2:
            self._double_slots()
        place(self.table.slots, self.table.mask, cython.cast(u64, hashed) << 32 | self.table.count)
        return self.table.count

    def _double_slots(self) -> cython.int:
        self.old_slots.size = 0
        self.old_slots.append(self.slots.data, self.slots.size)
        old = cython.cast(u64_p, self.old_slots.data)
        self.table.slots = cython.cast(u64_p, self.slots.zeroed(2 * self.slots.size))
        self.table.mask = 2 * self.table.mask + 1
        old_count: isize = self.old_slots.size // cython.sizeof(u64)
        for at in range(old_count):
            if old[at]:
                place(self.table.slots, self.table.mask, old[at])
        return 0
