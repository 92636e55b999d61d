cimport cython
from fmatch.kernels.match.answers cimport PartList
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.match.ranking cimport Hit, Ranking
from fmatch.kernels.core.strings cimport Interner

@cython.final
cdef class HitFilter:
    cdef PartList index
    cdef Interner targets
    cdef Buffer scratch
    cdef flag by_line, by_source, needs_target, distinct_targets
    cdef u32 own_id  # the entry that is the query itself, or 0
    cdef Text query
    cdef int offer(self, Ranking ranking, Hit hit) except -1 nogil
    cdef int drop_repeats(self, Ranking ranking) except -1 nogil
    cdef int _read(self, Hit* hit, Text* texts) except -1 nogil
