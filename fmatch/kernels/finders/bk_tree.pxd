cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.score.pattern cimport Pattern

cdef enum:
    CLASSES = 32      # of characters, by code point modulo this
    FEW_BITS = 4      # up to so many, clearing bits one by one is quicker than counting them
    NODES_AHEAD = 6   # how far down the queue a search fetches
    GROWTH_PARTS = 8  # the tree is laid out again once it has grown by one part in this many

# A signature has bit c if the string has a character of class c, and bit CLASSES + c if it has two or more.
cdef struct Node:
    u64 own, in_any, in_all  # signatures: its own, and the union and intersection of all below it and itself
    u32 child, sibling       # the first child and the next sibling, or 0; siblings ascend by `edge`
    u32 text                 # where its characters start in `BkTree.codes`
    u32 key                  # what `add` returned for it
    u16 size                 # characters
    u16 edge                 # the distance from its parent to it, and to all below it
    u16 shortest, longest    # sizes, among all below it and itself
    u16 widest_edge          # of its children

ctypedef Node* Node_p

@cython.final
cdef class BkTree:
    cdef Buffer nodes     # Node records; the root is the first
    cdef Buffer codes     # u32 per character of all strings: its code point + 1
    cdef Buffer probe     # the same for the word loaded last; in a search, then its results
    cdef Buffer queue     # u32 nodes that a search visits, in that order
    cdef Pattern pattern  # the word loaded last
    cdef u64 signature    # and its signature
    cdef isize count      # nodes
    cdef isize laid_out   # how many there were at the last `_lay_out`
    cdef u32 mask         # all ones, and no less than any code seen
    cdef int _load(self, str word) except -1
    cdef isize _distance(self, Node* node) noexcept
    cdef int _lay_out(self) except -1
