cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.xml.tmx_tree cimport Node

cdef enum:
    MOST_CODES = 512  # in a source and its target together

cdef struct Code:
    u32 role  # BPT, EPT or PH
    Text pair  # what its other end has too
    flag is_open
    Text key  # its `x`, or else its native code; absent for an end that took its start's number
    isize nth  # 0 if the key is an `x`; else it is the nth of this side with that native code
    isize number

@cython.final
cdef class SegmentWriter:
    cdef flag has_markup
    cdef Code codes[MOST_CODES]
    cdef isize count, side_start, numbers  # codes so far, the first of this side, and the numbers given out
    cdef int write(self, Node* variant, Buffer out, flag is_target) except -1 nogil
    cdef int _code(self, Node* node, Buffer out) except -1 nogil
    cdef isize _number(self, Code* code, Node* node) noexcept nogil
