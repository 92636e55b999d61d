cimport cython
from libc.string cimport memcmp
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer

# Strings numbered from 1. Eight readable bytes follow `text`, and every key that is looked up.
cdef struct StringTable:
    u8_p text  # the strings, back to back
    u64_p ends  # string k lies from ends[k - 1] to ends[k] in `text`; ends[0] is 0
    u64_p slots  # linear probing: hash << 32 | number, or 0 for a free slot
    u64 text_size  # bytes
    u32 count, mask  # strings; and slots less one, their number being a power of two

# Up to 8 bytes as one number. The first bytes are the low ones, so the mask drops those that follow.
cdef inline u64 first_bytes(u8_p data, isize size) noexcept nogil:
    return load64(data) & (<u64>-1 >> (64 - 8 * size)) if size else 0

# Part of the index format: stored tables were laid out with it.
# Multiplying by a large odd number spreads each bit upwards, and `>> 32` folds the high half back down.
cdef inline u32 hash_text(u8_p data, isize size) noexcept nogil:
    cdef u64 mixed = size * 0x9E3779B97F4A7C15ULL
    while size > 8:
        mixed = (mixed ^ load64(data)) * 0xD6E8FEB86659FD93ULL
        mixed ^= mixed >> 32
        data += 8
        size -= 8
    mixed = (mixed ^ first_bytes(data, size)) * 0xD6E8FEB86659FD93ULL
    return ((mixed ^ mixed >> 32) * 0x9E3779B97F4A7C15ULL) >> 32

# Empty for a number or a span that the table does not have.
cdef inline Text string_at(StringTable* table, u32 number) noexcept nogil:
    cdef Text found
    found.data, found.size = table.text, 0
    if 0 < number <= table.count and table.ends[number - 1] <= table.ends[number] <= table.text_size:
        found.data += table.ends[number - 1]
        found.size = table.ends[number] - table.ends[number - 1]
    return found

# The string's number, or 0. The probes are counted because a damaged table may have no free slot.
cdef inline u32 find_string(StringTable* table, u8_p data, isize size, u32 hashed) noexcept nogil:
    cdef u64 slot, probe
    cdef Text held
    for probe in range(<u64>table.mask + 1):
        slot = table.slots[(hashed + probe) & table.mask]
        # The stored hash turns away nearly every other string without a look at its text.
        if slot >> 32 == hashed and 0 < <u32>slot <= table.count:
            held = string_at(table, <u32>slot)
            if held.size == size and (
                first_bytes(held.data, size) == first_bytes(data, size) if size <= 8
                else memcmp(held.data, data, size) == 0
            ):
                return <u32>slot
        elif slot == 0:
            break
    return 0

@cython.final
cdef class Interner:
    cdef StringTable table  # points into the next three
    cdef readonly Buffer text, ends, slots  # own the table's arrays, and become sections of the index
    cdef Buffer old_slots  # a copy of the slots, while they are being doubled
    cdef int clear(self) except -1 nogil
    cdef u32 add(self, u8_p data, isize size) except 0 nogil
    cdef int _double_slots(self) except -1 nogil
