cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.strings cimport Interner
from fmatch.kernels.match.answers cimport PartList
from fmatch.kernels.match.ranking cimport Hit, Ranking
from fmatch.kernels.match.selection cimport Choice, Selection

# An entry's texts, as `_read` lays them out. A missing target has a negative size.
cdef enum:
    SOURCE, TARGET, NOTE, ENTRY_TEXTS

@cython.final
cdef class HitFilter:
    cdef PartList index         # where the hits' texts are read
    cdef Selection selection    # the entries that pass --where and --since, or None for all
    cdef Choice choice          # for the part that was entered last
    cdef Buffer context         # the query's context as a fact; empty if it has none
    cdef Interner seen          # the texts that `drop_repeats` has met
    cdef Buffer scratch         # a copy of one hit's texts, with readable bytes after it
    cdef flag by_line           # the query on line n is entry n, so the searcher sets `own_id`
    cdef flag by_source         # drop entries whose source reads as the query
    cdef flag by_target         # drop entries whose target is the query's reference
    cdef flag needs_target      # drop entries whose target is missing or empty
    cdef flag distinct_targets  # keep only the best hit of each target
    cdef flag distinct_pairs    # keep only the best hit of each source and target
    cdef flag earlier_only      # with `by_line`, the entries after the query itself are unwanted too
    cdef u32 own_id             # the entry that is the query itself, or 0; the scorer skips it
    cdef Text query             # the current query's bytes, which its batch owns
    cdef Text reference         # likewise; it may be absent
    cdef int wants(self, Hit* hit) except -1 nogil
    cdef int _is_query(self, Text source) except -1 nogil
    cdef int set_context(self, Text context) except -1 nogil
    cdef void enter(self, isize part_number) noexcept nogil
    cdef int offer(self, Ranking ranking, Hit hit) except -1 nogil
    cdef int offer_candidate(self, Ranking ranking, Hit hit) except -1 nogil
    cdef int _add_once(self, Ranking ranking, Hit hit, flag by_target) except -1 nogil
    cdef int drop_repeats(self, Ranking ranking) except -1 nogil
    cdef int _read(self, Hit* hit, Text* texts) except -1 nogil
