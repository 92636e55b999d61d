cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.part cimport Part
from fmatch.kernels.match.ranking cimport Hit
from fmatch.kernels.core.texts cimport Texts

cdef struct Answer:
    isize first, count  # its hits
    flag too_long
    i32 run_length, run_start, run_end  # for subseq: tokens, and bytes of the query

@cython.final
cdef class PartList:
    cdef readonly tuple views
    cdef Buffer room
    cdef Part** parts
    cdef isize count, entry_count

@cython.final
cdef class Answers:
    cdef PartList index
    cdef readonly Texts queries
    cdef isize hit_count
    cdef Buffer room, hits
    cdef Answer* answers
    cdef Hit* hits_of(self, isize number) noexcept nogil
    cdef Text run_of(self, isize number) noexcept nogil
    cdef int read(self, Hit* hit, Text* source, Text* target) except -1 nogil
    cdef void fetch_ahead(self, isize number) noexcept nogil
