cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.score.pattern cimport Pattern

# A signature has a bit for each character, and another for its repeats; many characters share a bit.
cdef struct Node:
    u64 own, in_any, in_all  # signatures: its own, and the union and intersection of all below it and itself
    u32 child, sibling       # 0 for none; siblings ascend by `edge`
    u32 text, key
    u16 size, edge, shortest, longest, widest_edge

ctypedef Node* Node_p

@cython.final
cdef class BkTree:
    cdef Buffer nodes, codes, probe, stack
    cdef Pattern pattern
    cdef isize count, laid_out
    cdef u32 mask
    cdef u64 signature
    cdef int _load(self, str word) except -1
    cdef isize _distance(self, Node* node) noexcept
    cdef int _lay_out(self) except -1
