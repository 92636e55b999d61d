cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.part cimport Part
from fmatch.kernels.match.tally cimport Tally, Weighted

cdef enum:
    ROWS_PER_WORD = 4              # a word has at most this many terms
    ANY_COUNT = ROWS_PER_WORD + 1  # stands for any more occurrences than that
    COUNTS = ANY_COUNT + 1

# What a word's occurrences above `fewest`, and up to `most`, can add to a score, and who has them.
cdef struct Term:
    u8_p bitmap         # in the part, a bit per sequence; or NULL, and then:
    u32_p sequences     # in the part, their ascending numbers
    Sequence counts     # a matrix column's, or else only the number of `sequences`
    f64 weight          # what the word adds to a score as its occurrences grow without end
    isize fewest, most  # occurrences in one sequence
    f64 gain            # the most that it adds to a score in the current tile
    isize at            # those of `sequences` before this are done with

@cython.final
cdef class TermBounds:
    cdef int vectors         # which code adds the bitmaps
    cdef Buffer term_room, tally_room, weighted_room  # own the next three
    cdef Term* terms         # those with a bitmap first, lightest first
    cdef Tally* tally
    cdef Weighted* weighted  # the bitmaps that the tally adds
    cdef isize count, bitmap_count  # terms
    cdef isize first, end    # the sequences of the current tile
    cdef f64 shares[COUNTS]  # the most of a word's weight that so many occurrences earn there
    cdef f64 scale           # the tally's units in a score of 1
    cdef int clear(self, isize words, f64 usual_damping) except -1 nogil
    cdef int add_word(self, Part* part, u32 word, f64 weight) except -1 nogil
    cdef void _insert(self, Term term) noexcept nogil
    cdef int sift(self, isize first, isize end, f64 least_damping, f64 floor, f64 leeway) except -1 nogil
    cdef void _set_shares(self, f64 damping) noexcept nogil
    cdef f64 _set_gains(self) noexcept nogil
    cdef void _add_list(self, Term* term) noexcept nogil
    cdef f64 bound(self, isize sequence) noexcept nogil
