cimport cython
from fmatch.kernels.match.answers cimport PartList
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.match.ranking cimport Hit, Ranking
from fmatch.kernels.core.strings cimport Interner

# An entry's texts, as `_read` lays them out. A missing target has a negative size.
cdef enum:
    SOURCE, TARGET, NOTE, ENTRY_TEXTS

@cython.final
cdef class HitFilter:
    cdef PartList index         # where the hits' texts are read
    cdef Interner targets       # those that `drop_repeats` has seen
    cdef Buffer scratch         # a copy of one target, with readable bytes after it
    cdef flag by_line           # the query on line n is entry n, so the searcher sets `own_id`
    cdef flag by_source         # drop entries whose source is the query, byte for byte
    cdef flag needs_target      # drop entries whose target is missing or empty
    cdef flag distinct_targets  # keep only the best hit of each target; needs `needs_target` too
    cdef u32 own_id             # the entry that is the query itself, or 0; the scorer skips it
    cdef Text query             # the current query's bytes, which its batch owns
    cdef int offer(self, Ranking ranking, Hit hit) except -1 nogil
    cdef int drop_repeats(self, Ranking ranking) except -1 nogil
    cdef int _read(self, Hit* hit, Text* texts) except -1 nogil
