cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.score.query cimport Query
from fmatch.kernels.match.hit_filter cimport HitFilter
from fmatch.kernels.match.ranking cimport Ranking
from fmatch.kernels.match.term_bounds cimport TermBounds

cdef enum:
    WAITING = 8  # sequences whose tokens are on their way while one is scored

@cython.final
cdef class Bm25:
    cdef Query query        # the searcher's
    cdef HitFilter hit_filter  # the searcher's
    cdef TermBounds terms        # of the current part
    cdef Ranking ranking    # the result: the best entries of all parts searched since `start`
    cdef Buffer idf_room    # owns `idf`
    cdef Buffer count_room  # scratch, per slot of the query's pattern: first weights, then one sequence's counts
    cdef f64_p idf          # per query token; 0 for one that is left out
    cdef f64 leeway         # the share of the floor that unread bitmaps may be assumed to give
    cdef isize buffer_size  # entries to keep; the searcher sets this and the next three
    cdef f64 cutoff         # a score must be above it
    cdef f64 ratio_idf      # a word that at least this share of the entries holds is left out
    cdef f64 mean_length    # tokens per live entry, over all parts
    cdef u32 part_number    # of the part being searched
    cdef int start(self, f64 entry_count) except -1 nogil
    cdef int search(self, u32 part_number) except -1 nogil
    cdef int _gather_terms(self) except -1 nogil
    cdef int _search_tile(self, isize first, isize end) except -1 nogil
    cdef int _rank_passed(self, isize first, isize end) except -1 nogil
    cdef int _rank(self, isize number) except -1 nogil
    cdef f64 _score(self, Sequence* sequence) except? -1 nogil
