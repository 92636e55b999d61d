cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.tile cimport Tile
from fmatch.kernels.match.routes.scan cimport Scan, Sharer
from fmatch.kernels.match.scorer cimport Scorer

# screen.h describes these.
cdef extern from "screen.h" nogil:
    enum:
        LONGEST_SCREENED
        WIDEST_CHUNK

    ctypedef struct Windows:
        i32 needs[1]

    void load_windows(int vectors, Windows* windows, const u32* words, int size, int width)
    size_t keep_near(int vectors, const Windows* windows, const u8* tokens, int length, Sharer* sharers, size_t count)
    size_t list_passed(int vectors, const Tile* tile, u32 first, Sharer* out)

cdef extern from "lanes.h" nogil:
    enum:
        LANES
        MOST_WORDS

    ctypedef struct Abreast:
        const u32* slots
        const u64* masks
        isize size, length, width
        u32 word_mask
        const u8* tokens[LANES]
        isize edits[LANES]

    void measure_abreast(int vectors, Abreast* job)

cdef struct Candidate:
    u32 sequence, length  # its number in the part, and its tokens
    i32 bound             # the most that it can score, in ten-thousandths

@cython.final
cdef class Screen:
    cdef Scorer scorer
    cdef Scan scan
    cdef int vectors       # which code runs, as for the counters
    cdef Buffer room       # owns `windows`
    cdef Buffer sharers    # the Sharers of a tile
    cdef Windows* windows  # starts on a cache line; NULL until a search needs it
    cdef flag knows_query  # `windows` holds the present query, in the words of the present part
    cdef flag scans_all    # for tests: scan whatever it costs
    cdef Abreast lanes     # the sequences that are being measured
    cdef isize length      # of the sequences at hand; the next two are for that length
    cdef f64 top, step     # a sequence's score is at most top - step * edits
    cdef void start(self) noexcept nogil
    cdef int sift(self, Tile* tile, isize first, Buffer out) except -1 nogil
    cdef isize _narrow(self, Sharer* sharers, isize count) except -1 nogil
    cdef isize _keep_near(self, Sharer* sharers, isize count) except -1 nogil
    cdef int _propose(self, Sharer* sharers, isize count, flag measures, Buffer out) except -1 nogil
    cdef void _measure(self, Sharer* sharers, isize count) noexcept nogil
