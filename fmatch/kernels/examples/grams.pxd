cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.score.query cimport Query

cdef enum:
    LONGEST_GRAM = 5  # tokens; the suffix array is sorted deeper

# How much of one feature a candidate has.
cdef struct Cell:
    isize feature
    f64 value

@cython.final
cdef class Grams:
    cdef Query query
    cdef Buffer room       # owns the arrays below
    cdef Buffer row_room   # owns `last_of_row`
    cdef Buffer table      # u16 distances of an alignment
    cdef i32_p earlier     # per place, the last place before it with the same normal form, or -1
    cdef i32_p times       # per gram, how often the query has it; 0 unless this is its first place
    cdef i32_p held        # per gram, how often the sequence in hand has it; all 0 between calls
    cdef i32_p runs        # per place, the run that ends there and at the token `run_ends` of that sequence
    cdef i32_p run_ends
    cdef i32_p last_of_row  # per row of the query's pattern, its last place
    cdef int read(self) except -1 nogil
    cdef int bind(self) except -1 nogil
    cdef int count_in(self, Sequence* sequence, isize longest, Buffer cells) except -1 nogil
    cdef int align_with(self, Sequence* sequence, Buffer cells) except -1 nogil

cdef inline isize gram_at(isize start, isize length) noexcept nogil:
    return start * LONGEST_GRAM + length - 1
