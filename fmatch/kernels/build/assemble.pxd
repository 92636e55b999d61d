cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.strings cimport Interner

@cython.final
cdef class Assembler:
    cdef Interner words, forms
    cdef isize entry_count, token_count, text_size
    cdef Interner sequences
    cdef Buffer entries, marks, mark_ends, word_numbers, form_numbers, scratch
    cdef isize limit
    cdef u32_p _merge(self, Interner table, Buffer numbers, bytes text, bytes ends) except NULL
    cdef int _add_marks(self, u32_p marks, isize count, u32_p form_numbers) except -1 nogil
    cdef dict _lay_out_tokens(self, u32_p rank, isize width)
    cdef dict _lay_out_members(self, u32_p rank, isize sequence_count)
