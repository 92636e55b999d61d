cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.match.scorer cimport Scorer
from fmatch.kernels.core.tile cimport Counters

cdef struct Candidate:
    u32 sequence, length
    i32 bound

# A row that is a list. Tiles move away from the query's length on both sides, and a cursor follows each.
cdef struct ListRow:
    u32_p items
    isize size, down, up

@cython.final
cdef class RowsRoute:
    cdef Scorer scorer
    cdef Counters counters
    cdef Buffer reached, bitmap_room, list_room, waiting, ordered
    cdef Tile* tile
    cdef u64_p bitmaps  # size << 32 | place, ascending
    cdef u64_p allowed  # a bit per sequence, or NULL for all
    cdef ListRow* lists
    cdef isize bitmap_count, list_count, listed, shortest, longest
    cdef f64 plan(self) except -1 nogil
    cdef int _gather_rows(self) except -1 nogil
    cdef int search(self, u64_p allowed) except -1 nogil
    cdef void _place_cursors(self, isize sequence) noexcept nogil
    cdef int _count(self, isize first, isize end, flag upwards) except -1 nogil
    cdef void _set_needs(self, isize first, isize end) noexcept nogil
    cdef void _add_lists(self, isize first, isize end, flag upwards) noexcept nogil
    cdef int _collect(self, isize first, u64 blocks) except -1 nogil
    cdef int _judge_waiting(self) except -1 nogil
