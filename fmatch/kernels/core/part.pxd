cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.details cimport DetailColumns
from fmatch.kernels.core.strings cimport StringTable

# The records of the index file; docs/index-format.md describes them.
cdef packed struct Entry:
    u64 text  # where its source, target and note start in `texts` | the source's bytes << OFFSET_BITS
    u32 target_size, id, sequence  # bytes, or NONE for no target; its id; its sequence's number

cdef enum:
    OFFSET_BITS = 40

# Format 1 has the source's size in a field of its own.
cdef packed struct WideEntry:
    u64 text
    u32 source_size, target_size, id, sequence

# An entry, as listed under its sequence.
cdef struct Member:
    u32 id, entry, marks  # its id, its place in `entries`, and the byte at which its marks start

# The sequences that hold a word at least k times. `size` counts them, and `place` is the bitmap's number or the list's
# start. `next` is the row for k + 1, or 0. `entries`, only for k = 1, counts the entries that hold the word.
cdef struct Row:
    u32 size, place, next, entries

# A PartView keeps alive everything that this points to.
cdef struct Part:
    StringTable words, forms  # the normal forms; and the written forms and gaps
    u8_p tokens          # each sequence's words and a 0, `width` bytes each, shortest sequences first
    u8_p bitmaps         # the dense rows, `bitmap_size` bytes each
    u8_p marks           # per member, LEB128 pairs of slot and form: its gaps and written forms
    u8_p texts           # each entry's source, target and note
    u32_p lengths        # the first sequence of each length, up to longest + 1
    u32_p length_starts  # the same, as a place in `tokens`
    u32_p groups         # the first member of each sequence, and the end
    u32_p suffixes       # places in `tokens`, sorted by the `suffix_depth` words from there
    u32_p buckets        # per word, the first of the suffixes that start with it, and the end
    u32_p lists          # the other rows, as ascending sequences
    u32_p removed        # the ids of removed entries, ascending; NULL if there are none
    u32_p removed_from   # per word, the removed entries that hold it; NULL until counted
    u32_p column_starts  # the BM25 matrix: where each word's column starts; NULL if there is none
    u32_p column_sequences  # per cell of a column, the sequence
    Sequence column_counts  # per cell, how often that sequence holds the word
    u8_p entries         # in id order, and one that ends the last; read them with `entry_at`
    flag is_wide         # they are WideEntry records
    DetailColumns details
    Member* members      # by sequence, then id, and one that ends the last
    Row* rows            # row w is the first of word w
    # Items in the arrays above. `token_count` includes the 0 after each sequence.
    isize entry_count, sequence_count, token_count, suffix_count, row_count, list_size, removed_count
    # The three sizes and `width` are in bytes, `longest` and `suffix_depth` in words. A row of `dense_from` sequences
    # or more is a bitmap.
    isize bitmap_count, bitmap_size, marks_size, texts_size, longest, width, suffix_depth, dense_from
    isize live_tokens    # summed over entries; includes removed ones until `discount_removed`
    u32 word_mask        # the `mask` of its sequences; a table per word needs word_mask + 1 places

ctypedef Part* Part_p

cdef int damaged() except -1 nogil
cdef int is_dense(Part* part, Row* row) except -1 nogil
cdef int read_entry(Part* part, isize entry, Text* source, Text* target, Text* note) except -1 nogil
cdef int sequence_of(Part* part, isize entry, Sequence* sequence) except -1 nogil

# Either kind of record, with its fields apart.
cdef inline WideEntry entry_at(Part* part, isize place) noexcept nogil:
    if part.is_wide:
        return (<WideEntry*>part.entries)[place]
    cdef Entry* entry = <Entry*>part.entries + place
    cdef u64 start = entry.text & ((<u64>1 << OFFSET_BITS) - 1)
    return WideEntry(start, entry.text >> OFFSET_BITS, entry.target_size, entry.id, entry.sequence)

cdef inline void fetch_entry(Part* part, isize place) noexcept nogil:
    prefetch(part.entries + place * (sizeof(WideEntry) if part.is_wide else sizeof(Entry)))

# A bitmap has a bit for each sequence, in whole blocks, and at least one block.
cdef inline isize bitmap_size_for(isize sequence_count) noexcept nogil:
    return max((sequence_count + BLOCK - 1) // BLOCK, 1) * BLOCK_BYTES

# Sequences of one length lie side by side, so a sequence's place is computed, not stored.
cdef inline Sequence sequence_at(Part* part, isize number, isize length) noexcept nogil:
    cdef isize start = part.length_starts[length] + (number - part.lengths[length]) * (length + 1)
    return Sequence(part.tokens + start * part.width, length, part.width, part.word_mask)

# Asks the cache for the sequence's start, middle and end.
cdef inline void fetch_sequence(Part* part, isize number, isize length) noexcept nogil:
    cdef Sequence sequence = sequence_at(part, number, length)
    prefetch(sequence.data)
    prefetch(sequence.data + length * part.width // 2)
    prefetch(sequence.data + length * part.width)

# The last length whose first sequence is not after this one.
cdef inline isize length_of(Part* part, isize sequence) noexcept nogil:
    return lower_bound(part.lengths, 1, part.longest + 1, sequence + 1) - 1

cdef inline flag is_removed(Part* part, u32 id) noexcept nogil:
    cdef isize at = lower_bound(part.removed, 0, part.removed_count, id)
    return at < part.removed_count and part.removed[at] == id

# The entries that hold the word, less the removed ones once `discount_removed` has counted them.
cdef inline isize live_holders(Part* part, u32 word) noexcept nogil:
    return <isize>part.rows[word].entries - (part.removed_from[word] if part.removed_from else 0)

@cython.final
cdef class PartView:
    cdef Part part  # what kernels read
    cdef dict views  # a View of each section by name, which keeps it in place
    cdef Buffer length_starts, removed_from  # own the two arrays of `part` that are not in the file
    cdef void* _section(self, str name, isize item_size, isize least, isize* count) except NULL
    cdef int _table(self, str name, StringTable* table) except -1
    cdef int _measure_lengths(self) except -1
    cdef int _pack_details(self, isize place, Buffer out) except -1
    cpdef isize count_below(self, isize id) except -1
    cpdef isize find(self, isize id) except -2
