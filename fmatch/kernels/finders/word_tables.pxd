cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.text.folding cimport WordSplitter
from fmatch.kernels.core.strings cimport Interner, StringTable

cdef enum:
    PLACE_BITS = 4   # a posting is rank << PLACE_BITS | the word's first place, capped
    FIELD_SHIFT = 24 # a value starts with field << FIELD_SHIFT | its number of words

cdef inline isize size_of(u32 start) noexcept nogil:
    return start & ((1 << FIELD_SHIFT) - 1)

cdef struct SortKey:
    Text text
    u32 item

@cython.final
cdef class TableBuilder:
    cdef WordSplitter splitter
    cdef Interner words
    cdef Buffer values, starts, keys, key_ends
    cdef int _add_value(self, Text text, u32 field) except -1 nogil
    cdef int _end_item(self, Text key) except -1 nogil
    cdef int _renumber(self) except -1
    cdef Buffer _ranked(self)
    cdef int _post(self, u32_p order, u32_p cursors, u32_p postings) except -1 nogil

@cython.final
cdef class WordTables:
    cdef dict views
    cdef StringTable words
    cdef u32_p order, starts, values, posting_starts, postings
    cdef isize item_count, value_size, posting_count
    cdef void* _section(self, str name, isize item_size, isize least, isize* count) except NULL
