"""Numbering distinct strings. The table that grows here is the one that an index stores."""

import cython
from cython.cimports.fmatch.kernels.core.base import isize, u8_p, u32, u64, u64_p
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.strings import find_string, hash_text


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def place(slots: u64_p, mask: u32, slot: u64) -> cython.void:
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
        self.table.ends = cython.cast(u64_p, self.ends.zeroed(8))
        self.table.slots = cython.cast(u64_p, self.slots.zeroed(8 * 32))
        self.table.text_size, self.table.count, self.table.mask = 0, 0, 31
        return 0

    def add(self, data: u8_p, size: isize) -> u32:
        hashed = hash_text(data, size)
        number = find_string(cython.address(self.table), data, size, hashed)
        if number:
            return number
        self.text.append(data, size)
        cython.cast(u64_p, self.ends.extend(8))[0] = self.text.size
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
        for at in range(self.old_slots.size // 8):
            if old[at]:
                place(self.table.slots, self.table.mask, old[at])
        return 0
