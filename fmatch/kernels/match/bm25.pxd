cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.score.query cimport Query
from fmatch.kernels.match.ranking cimport Ranking
from fmatch.kernels.core.tile cimport Counters

# What a word's occurrences above `fewest`, and up to `most`, can add to a score, and who has them.
cdef struct Term:
    u8_p bitmap       # or NULL, and then:
    u32_p sequences
    Sequence counts   # a matrix column's, or else only the number of `sequences`
    f64 weight        # idf times the word's repeats in the query
    f64 fewest, most
    f64 gain          # in the current tile; then the same, rounded up to its units
    isize units
    isize up, down    # cursors for the two directions; -1 until placed

@cython.final
cdef class Bm25:
    cdef Query query
    cdef Ranking ranking
    cdef Buffer idf_room, term_room, count_room, survivors, listed_room
    cdef Counters counters
    cdef f64_p idf
    cdef f64_p listed  # per sequence of the tile, what the terms without a bitmap add
    cdef u64 touched[TILE_BLOCKS]  # a bit for every eight of those
    cdef Term* terms
    cdef isize term_count, buffer_size
    cdef f64 cutoff, ratio_idf, mean_length
    cdef u32 part_number
    cdef int start(self, f64 entry_count) except -1 nogil
    cdef int search(self, u32 part_number) except -1 nogil
    cdef int _gather_terms(self) except -1 nogil
    cdef int _add_terms(self, u32 word, f64 weight) except -1 nogil
    cdef int _search_tile(self, isize first, isize end, flag upwards) except -1 nogil
    cdef int _count(self, isize first, isize end, f64 least_damping, f64 unit, flag upwards) except -1 nogil
    cdef int _rank(self, isize number) except -1 nogil
    cdef f64 _bound(self, isize sequence, isize first) noexcept nogil
    cdef f64 _score(self, Sequence* sequence) except? -1 nogil
