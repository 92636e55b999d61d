cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.part cimport Part
from fmatch.kernels.match.ranking cimport Hit
from fmatch.kernels.core.texts cimport Texts

# How `fetch_ahead` reads ahead.
cdef enum:
    TEXTS_AHEAD = 3    # queries; records are fetched twice as far ahead
    HITS_FETCHED = 8   # per query
    FETCHED_LINE = 64  # bytes that one prefetch brings

cdef struct Answer:
    isize first, count  # its stretch of `Answers.hits`, in hits; equal queries may share one
    flag too_long       # the query had more tokens than the index allows
    i32 run_length, run_start, run_end  # for subseq: tokens, and bytes of the query
    f64 run_weight      # for subseq: what made that run the heaviest

@cython.final
cdef class PartList:
    cdef readonly tuple views  # the PartViews, which own the parts
    cdef readonly Texts names  # per part, the name of its memory; None unless several memories are searched
    cdef isize own_count       # the parts of the first memory
    cdef Buffer room           # owns the array `parts`
    cdef Part** parts          # for use without the interpreter's lock
    cdef isize count           # parts
    cdef isize entry_count     # live entries in all of them

@cython.final
cdef class Answers:
    cdef PartList index          # keeps alive the parts that the hits refer to
    cdef readonly Texts queries  # the batch
    cdef isize hit_count         # summed over the queries, so a shared stretch counts each time
    cdef Buffer room             # owns `answers`
    cdef Buffer hits             # Hit records, in the order in which the queries were searched
    cdef Answer* answers         # one per query, in the batch's order; the searcher fills them in
    cdef Hit* hits_of(self, isize number) noexcept nogil
    cdef Text run_of(self, isize number) noexcept nogil
    cdef int read(self, Hit* hit, Text* source, Text* target) except -1 nogil
    cdef void fetch_ahead(self, isize number) noexcept nogil

cdef inline Text trimmed(Text text) noexcept nogil:
    while text.size > 0 and text.data[0] <= 32:
        text = Text(text.data + 1, text.size - 1)
    while text.size > 0 and text.data[text.size - 1] <= 32:
        text.size -= 1
    return text

cdef int reads_as(Text one, Text other) except -1 nogil

# Apart from white space at their ends.
cdef inline int is_reference(Text target, Text reference) except -1 nogil:
    target, reference = trimmed(target), trimmed(reference)
    return target.size > 0 and reference.size > 0 and reads_as(target, reference)
