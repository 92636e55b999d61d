cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.examples.grams cimport Grams
from fmatch.kernels.match.answers cimport PartList
from fmatch.kernels.match.ranking cimport Hit
from fmatch.kernels.match.routes.runs cimport Probe, RunsRoute
from fmatch.kernels.match.scorer cimport Scorer

cdef enum:
    PER_GRAM = 8            # holders that are drawn
    COMMON_FROM = 20000     # entries; a word in more, or a pair of such words, draws none

cdef struct Drawn:
    u32 length, id, part, entry
    u64 words  # a hash of them, which is the same in every part

cdef struct Shortlist:
    isize size
    Drawn holders[PER_GRAM]  # by length, then id

@cython.final
cdef class Drawer:
    cdef Scorer scorer
    cdef RunsRoute runs
    cdef Grams grams
    cdef Buffer shortlists  # one per gram
    cdef Buffer lowest      # u32 places in a part's tokens, ascending
    cdef int draw(self, PartList index, Buffer hits) except -1 nogil
    cdef flag _draws(self, isize start, isize length) noexcept nogil
    cdef int _take_shortest(self, Probe* probe, flag is_alone) except -1 nogil
    cdef u32 _lowest_end(self, Probe* probe, isize count) except 0 nogil
    cdef int _offer(self, Shortlist* shortlist, u32 place, flag is_alone) except -1 nogil
