cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.match.scorer cimport Scorer

# The headers describe these.
cdef extern from "paths.h" nogil:
    enum:
        CACHE_LINE

    ctypedef struct Sharer:
        u32 sequence, shared

cdef extern from "scan.h" nogil:
    enum:
        SLICE
        SLICE_WORDS
        CODE_BITS
        HALF_CODES
        CODES
        COLUMNS
        LONGEST_SCANNED

    ctypedef struct ScanTable:
        u32 lows[LONGEST_SCANNED]
        u32 highs[LONGEST_SCANNED]
        i32 size

    void scan_many(int vectors, ScanTable* scan, const void* planes, int n, int most, int detours, u64* mask)
    void slice_codes(const u8* codes, u8* planes)

cdef enum:
    PLANE_BYTES = SLICE // 8
    POSITION_BYTES = CODE_BITS * PLANE_BYTES  # the planes of one position of a slice
    HALF_BYTES = COLUMNS * PLANE_BYTES        # a row of `ScanTable.halves`

cdef struct Slice:
    u8_p planes  # its codes, from malloc; NULL until scanning it has proved worth that
    f64 saving   # nanoseconds that scans would have saved so far

# What scans know of one part. It is all worked out when first needed, and never stored.
cdef struct Codebook:
    u8_p codes     # per word, from malloc
    Slice* slices  # from calloc; NULL until then
    isize slice_count

@cython.final
cdef class Scan:
    cdef Scorer scorer
    cdef int vectors       # which code runs, as for the counters
    cdef Buffer books      # a Codebook per part
    cdef Buffer room       # owns `table`
    cdef Buffer scratch    # a slice's codes before they become planes
    cdef ScanTable* table  # starts on a cache line; NULL until a search needs it
    cdef flag knows_query  # `table` has the codes of the present query, for the present part
    cdef f64 cost(self, isize length, isize most, isize shared) noexcept nogil
    cdef isize _detours(self, isize length, isize most, isize shared) noexcept nogil
    cdef isize keep(self, Sharer* sharers, isize count, isize length, isize most, f64 each) except -1 nogil
    cdef int _is_sliced(self, isize number, isize length, f64 saving) except -1 nogil
    cdef ScanTable* _table(self) except NULL nogil
    cdef Codebook* _book(self) except NULL nogil
    cdef u8_p _sliced(self, isize number, u8_p codes) except NULL nogil
