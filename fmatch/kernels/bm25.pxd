cimport cython
from fmatch.kernels.base cimport *
from fmatch.kernels.buffer cimport Buffer
from fmatch.kernels.query cimport Query
from fmatch.kernels.ranking cimport Ranking

# A distinct word of the query, and its column of the matrix.
cdef struct Term:
    isize first, end
    f64 weight   # idf times its repeats in the query
    f64 highest  # its highest count in any sequence

@cython.final
cdef class Bm25:
    cdef Query query
    cdef Ranking ranking
    cdef Buffer idf_room, term_room, count_room, totals, touched
    cdef f64_p idf
    cdef Term* terms
    cdef isize term_count, buffer_size
    cdef f64 cutoff, ratio_idf, mean_length
    cdef u32 part_number
    cdef int start(self, f64 entry_count) except -1 nogil
    cdef int search(self, u32 part_number) except -1 nogil
    cdef int _gather_terms(self) except -1 nogil
    cdef int _search_window(self, isize first, isize end) except -1 nogil
    cdef int _rank(self, isize number) except -1 nogil
    cdef f64 _score(self, Sequence* sequence) except? -1 nogil
