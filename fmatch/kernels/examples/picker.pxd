cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.examples.drawing cimport Drawer
from fmatch.kernels.examples.grams cimport Cell, Grams
from fmatch.kernels.match.answers cimport PartList
from fmatch.kernels.match.ranking cimport Hit, Reranker
from fmatch.kernels.match.scorer cimport Scorer

# What a candidate gains: nothing, so that they are taken in order; coverage; or one of FuzzyMatch-cli's functions.
cdef enum Method:
    IN_ORDER, COVERAGE, WORDS, GRAMS, ALIGNED

cdef enum Norm:
    NO_NORM, IDF, BM25

cdef struct Candidate:
    Hit hit
    Text target
    isize first, end  # its cells
    isize cost        # the words of its source and target
    f64 scale         # what its cells' sum is multiplied by
    f64 gain          # as last worked out; -1 once it is taken or passed over

cdef class Picker(Reranker):
    cdef PartList index
    cdef Scorer scorer
    cdef Grams grams
    cdef Drawer drawer
    cdef Method method
    cdef Norm norm
    cdef f64 kept_share      # of a feature's weight, each time it is covered
    cdef f64 mean_length     # of the entries, for BM25
    cdef isize limit, budget  # 0 for none
    cdef flag skips_repeats  # of a target
    cdef Buffer hits, candidates, cells, weights, taken
    cdef Buffer rarities     # f64 per token of the query
    cdef int pick(self, f64 threshold) except -1 nogil
    cdef int _describe(self, Hit hit) except -1 nogil
    cdef f64 _value(self, Cell* cell, isize length) noexcept nogil
    cdef Candidate* _best(self, isize room) noexcept nogil
    cdef int _take(self, Candidate* candidate, f64 threshold) except -1 nogil
    cdef void _cover(self, Candidate* candidate) noexcept nogil
