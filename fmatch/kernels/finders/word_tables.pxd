cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.text.folding cimport WordSplitter
from fmatch.kernels.core.strings cimport Interner, StringTable

# These are part of the index format.
cdef enum:
    PLACE_BITS = 4    # a posting is rank << PLACE_BITS | the word's first place, capped at LAST_PLACE
    PLACES = 1 << PLACE_BITS
    LAST_PLACE = PLACES - 1  # also the mask of those bits
    FIELD_SHIFT = 24  # a value starts with field << FIELD_SHIFT | its number of words

cdef enum:
    SIZE_CLASSES = 32  # words are numbered by their size in bytes; the last class takes all longer ones
    ITEMS_AHEAD = 4    # how far ahead an item's words are fetched

# A value's number of words: the bits of its first u32 below the field.
cdef inline isize size_of(u32 start) noexcept nogil:
    return start & ((1 << FIELD_SHIFT) - 1)

cdef struct SortKey:
    Text text  # in `TableBuilder.keys`
    u32 item   # its number, which decides among equal texts

@cython.final
cdef class TableBuilder:
    cdef WordSplitter splitter  # the caller's
    cdef Interner words         # the vocabulary: each word after a byte for its field
    cdef Buffer values, starts  # the sections of those names, as they grow
    cdef Buffer keys            # the texts that rank the items, back to back; freed once they are ranked
    cdef Buffer key_ends        # a u64 0, then the end of each key; afterwards scratch for `_post`
    cdef int _add_value(self, Text text, u32 field) except -1 nogil
    cdef int _end_item(self, Text key) except -1 nogil
    cdef int _renumber(self) except -1
    cdef Buffer _ranked(self)
    cdef int _post(self, u32_p order, u32_p cursors, u32_p postings) except -1 nogil

@cython.final
cdef class WordTables:
    cdef dict views            # by section name, the Views that own all that follows
    cdef StringTable words     # each after a byte for its field; it has no slots, so it cannot look a word up
    cdef u32_p order           # per rank, its item
    cdef u32_p starts          # per item, its first place in `values`; then the end
    cdef u32_p values          # per value, its field and size, and then its words
    cdef u32_p posting_starts  # per word from 0, its first place in `postings`; then the end
    cdef u32_p postings        # per word, by ascending rank
    cdef isize item_count, value_size, posting_count  # the u32 in `order`, `values` and `postings`
    cdef u32_p _numbers(self, str name, isize least, isize* count) except NULL
    cdef void* _section(self, str name, isize item_size, isize least, isize* count) except NULL
