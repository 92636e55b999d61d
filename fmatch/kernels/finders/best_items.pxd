cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.part cimport Part
from fmatch.kernels.match.ranking cimport Ranking
from fmatch.kernels.finders.word_scores cimport MOST_WORDS, WordScorer
from fmatch.kernels.finders.word_tables cimport WordTables

ctypedef float f32

cdef enum:
    MOST_FIELDS = 256, SPAN = 8192, GRADES = 512

# The postings of a word that is like a query word.
cdef struct Source:
    u32 at, end
    u32 word, slot

@cython.final
cdef class ItemSearch:
    cdef WordTables tables
    cdef WordScorer scorer
    cdef Part* part  # knows which items are removed, if they are an index's
    cdef Ranking ranking
    cdef flag prunes
    cdef Buffer score_room, sources, rests, grades, bound_room, sums
    cdef f64_p scores  # per word of the vocabulary, and query word
    cdef u32_p bounds  # per rank, in rounding steps
    cdef isize field_count, count, best_field
    cdef i32 fields[MOST_WORDS]  # the one field that a query word is confined to, or -1
    cdef f64 weights[MOST_FIELDS]
    cdef f64 related, order_bonus, least, relative, good_enough, step, best
    cdef int _score_vocabulary(self) except -1 nogil
    cdef int _choose_sources(self, isize number, f64 effort) except -1 nogil
    cdef int _bound(self, isize first, isize size) except -1 nogil
    cdef isize _try_likeliest(self, isize limit, f64 effort) except -1 nogil
    cdef int _rank_all(self, isize limit) except -1 nogil
    cdef int _consider(self, isize rank) except -1 nogil
    cdef f64 _judge(self, isize item) except -1 nogil
    cdef f64 _score_value(self, u32_p words, isize size, isize field, f64_p anywhere) except -1 nogil
