cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.strings cimport Interner

cdef enum:
    LONGEST_VARINT = 5  # bytes of a u32, at 7 bits each
    FETCH_AHEAD = 16  # members between a prefetch and its use

@cython.final
cdef class Assembler:
    cdef Interner words, forms  # the part's normal forms; its written forms and gaps
    cdef isize entry_count, token_count, text_size  # so far: entries, their tokens, and the bytes of their texts
    cdef Interner sequences  # each distinct sequence, as a string of u32 words
    cdef Buffer entries  # an Entry each; until `finish`, its `sequence` is a number in `sequences`
    cdef Buffer marks, mark_ends  # the marks in entry order; a u32 0, then the byte at which each entry's end
    cdef Buffer word_numbers, form_numbers  # per string of the present batch, its u32 number in the part
    cdef Buffer scratch  # keys for the interners, which need the readable bytes that follow a buffer
    cdef isize limit  # the most tokens that a source may have
    cdef u32_p _merge(self, Interner table, Buffer numbers, bytes text, bytes ends) except NULL
    cdef int _add_marks(self, u32_p marks, isize count, u32_p form_numbers) except -1 nogil
    cdef dict _lay_out_tokens(self, u32_p rank, isize width)
    cdef dict _lay_out_members(self, u32_p rank, isize sequence_count)
