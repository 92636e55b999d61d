cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.strings cimport StringTable

# The records of the index file; docs/index-format.md describes them.
cdef packed struct Entry:
    u64 text
    u32 source_size, target_size, id, sequence

cdef struct Member:
    u32 id, entry, marks

cdef struct Row:
    u32 size, place, next, entries

cdef struct Part:
    StringTable words, forms
    u8_p tokens
    u8_p bitmaps
    u8_p marks
    u8_p texts
    u32_p lengths        # the first sequence of each length, up to longest + 1
    u32_p length_starts  # the same, as a place in `tokens`
    u32_p groups
    u32_p suffixes
    u32_p buckets
    u32_p lists
    u32_p removed
    u32_p removed_from   # per word, the removed entries that hold it; NULL until counted
    u32_p column_starts  # the BM25 matrix; NULL if there is none
    u32_p column_sequences
    Sequence column_counts
    Entry* entries
    Member* members
    Row* rows
    isize entry_count, sequence_count, token_count, suffix_count, row_count, list_size, removed_count
    isize bitmap_count, bitmap_size, marks_size, texts_size, longest, width, suffix_depth, dense_from
    isize live_tokens
    u32 word_mask

ctypedef Part* Part_p

cdef int damaged() except -1 nogil
cdef int is_dense(Part* part, Row* row) except -1 nogil
cdef int read_entry(Part* part, isize entry, Text* source, Text* target, Text* note) except -1 nogil
cdef int sequence_of(Part* part, isize entry, Sequence* sequence) except -1 nogil

# A bitmap has a bit for each sequence, in whole blocks, and at least one block.
cdef inline isize bitmap_size_for(isize sequence_count) noexcept nogil:
    return max((sequence_count + BLOCK - 1) // BLOCK, 1) * BLOCK_BYTES

cdef inline Sequence sequence_at(Part* part, isize number, isize length) noexcept nogil:
    cdef isize start = part.length_starts[length] + (number - part.lengths[length]) * (length + 1)
    return Sequence(part.tokens + start * part.width, length, part.width, part.word_mask)

cdef inline void fetch_sequence(Part* part, isize number, isize length) noexcept nogil:
    cdef Sequence sequence = sequence_at(part, number, length)
    prefetch(sequence.data)
    prefetch(sequence.data + length * part.width // 2)
    prefetch(sequence.data + length * part.width)

cdef inline isize length_of(Part* part, isize sequence) noexcept nogil:
    return lower_bound(part.lengths, 1, part.longest + 1, sequence + 1) - 1

cdef inline flag is_removed(Part* part, u32 id) noexcept nogil:
    cdef isize at = lower_bound(part.removed, 0, part.removed_count, id)
    return at < part.removed_count and part.removed[at] == id

cdef inline isize live_holders(Part* part, u32 word) noexcept nogil:
    return <isize>part.rows[word].entries - (part.removed_from[word] if part.removed_from else 0)

@cython.final
cdef class PartView:
    cdef Part part
    cdef dict views
    cdef Buffer length_starts, removed_from
    cdef void* _section(self, str name, isize item_size, isize least, isize* count) except NULL
    cdef int _table(self, str name, StringTable* table) except -1
    cdef int _measure_lengths(self) except -1
    cpdef isize find(self, isize id) except -2
