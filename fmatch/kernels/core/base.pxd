# The C types and helpers that every kernel uses.
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t

ctypedef Py_ssize_t isize
ctypedef int32_t i32
ctypedef uint8_t u8
ctypedef uint16_t u16
ctypedef uint32_t u32
ctypedef uint64_t u64
ctypedef double f64
ctypedef bint flag
ctypedef i32* i32_p
ctypedef u8* u8_p
ctypedef u16* u16_p
ctypedef u32* u32_p
ctypedef u64* u64_p
ctypedef f64* f64_p

cdef enum:
    FULL_SCORE = 10000  # a score of 1, in ten-thousandths; a C integer, so cast to f64 before dividing by it
    PADDING = 8  # zero bytes that end a section, so that a load of 8 bytes at its last item stays inside it
    NO_TOKEN_LIMIT = 1 << 30  # a `limit` for texts that are to be read whole

cdef extern from "<stdint.h>":
    const u32 NONE "UINT32_MAX"  # an absent number or size

# simd.h describes these.
cdef extern from "simd.h" nogil:
    int lowest_bit(u64 word)  # its place, from 0; `word` must not be 0
    int count_bits(u64 word)
    void prefetch(const void* address)
    u32 load32(const void* at)  # this and the next need no alignment
    u64 load64(const void* at)
    void prefer_huge_pages(void* data, size_t size)

    enum:
        BLOCK
        BLOCK_BYTES
        BLOCK_WORDS
        TILE_BLOCKS
        TILE_WORDS

    int widest_vectors()

# UTF-8 that someone else owns.
cdef struct Text:
    u8_p data  # not ended by a NUL
    isize size  # bytes; -1 for a text that is absent

# Word ids of 2 or 4 bytes. Two readable bytes must follow the last.
cdef struct Sequence:
    u8_p data  # borrowed, usually from a part's tokens
    isize size, width  # ids, and bytes in each
    u32 mask  # cuts an id to its width, and below a power of two whatever the file holds

# Loading four bytes and masking serves both widths without a branch.
cdef inline u32 word_at(Sequence* sequence, isize place) noexcept nogil:
    return load32(sequence.data + place * sequence.width) & sequence.mask

# All the bits of an id of `width` bytes.
cdef inline u32 width_mask(isize width) noexcept nogil:
    return 0xFFFF if width == sizeof(u16) else NONE

# The least 2 ** k - 1 that is not below `value`, or NONE if none fits.
cdef inline u32 mask_above(isize value) noexcept nogil:
    cdef u32 mask = 0
    while mask < value and mask != NONE:
        mask = mask * 2 + 1
    return mask

# The first of the ascending values[low:high] that is not below `wanted`.
cdef inline isize lower_bound(u32_p values, isize low, isize high, isize wanted) noexcept nogil:
    cdef isize half, size = high - low
    if size <= 0:
        return low
    while size > 1:
        half = size >> 1
        low += half * (values[low + half - 1] < wanted)  # a product in place of a branch, which could not be predicted
        size -= half
    return low + (values[low] < wanted)
