cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.tile cimport Tile
from fmatch.kernels.match.routes.route cimport Plan, Route
from fmatch.kernels.match.routes.screen cimport Screen

cdef enum:
    BUCKET_BITS = 8  # candidates are sorted by their bound, less these low bits
    BUCKETS = (FULL_SCORE >> BUCKET_BITS) + 1
    BUCKET_STARTS = BUCKETS + 1
    ITEMS_PER_LINE = 16  # of a list, in a line of the cache

# A row that is a list. Tiles move away from the query's length on both sides, and a cursor follows each.
cdef struct ListRow:
    u32_p items     # ascending sequences, in the mapped file
    isize size      # of items
    isize down, up  # items[down:up] have been counted

@cython.final
cdef class RowsRoute(Route):
    cdef Screen screen
    cdef Buffer reached      # u32 per distinct query word: the row of its latest occurrence
    cdef Buffer bitmap_room  # owns `bitmaps`
    cdef Buffer list_room    # owns `lists`
    cdef Buffer starts       # where each of `bitmaps` starts, for the counters
    cdef Buffer waiting      # the Candidates that are not scored yet
    cdef Buffer ordered      # the same, best bound first
    cdef Tile* tile          # the counters'
    cdef u64_p bitmaps       # the query's dense rows as size << 32 | place, so that sorting puts the rarest first
    cdef ListRow* lists      # its other rows
    cdef isize bitmap_count, list_count
    cdef isize listed        # the items in all of `lists`
    cdef Plan plan           # of the search that is under way
    cdef int _gather_rows(self) except -1 nogil
    cdef void _place_cursors(self, isize sequence) noexcept nogil
    cdef int _count(self, isize first, isize end, flag upwards) except -1 nogil
    cdef i32 _set_needs(self, isize first, isize end) noexcept nogil
    cdef void _add_lists(self, flag upwards) noexcept nogil
    cdef int _score_waiting(self) except -1 nogil
