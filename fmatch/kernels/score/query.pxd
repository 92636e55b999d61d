cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.part cimport Part
from fmatch.kernels.score.pattern cimport Pattern
from fmatch.kernels.text.scanner cimport Scanner
from fmatch.kernels.core.strings cimport StringTable
from fmatch.kernels.score.table cimport Side

@cython.final
cdef class Query:
    cdef Scanner scanner  # holds the tokens' strings until it scans again
    cdef Pattern pattern  # `side.words`, ready for bit-parallel comparison; set by `bind`
    cdef Buffer room  # owns `hashes`, `holders` and the arrays of `side`
    cdef Text text  # as it was given; the caller owns the bytes
    cdef Side side  # the query as the score's table sees it
    cdef isize size  # tokens
    cdef u32_p hashes  # per token, the hash of its normal form
    cdef f64_p holders  # per token, the live entries that hold it; set by `count_holders`
    cdef Part* part  # the part whose numbers `side` and `pattern` are in; NULL until `bind`
    cdef isize read(self, Text text, isize limit) except -1 nogil
    cdef void number(self, StringTable* words, StringTable* forms) noexcept nogil
    cdef int bind(self, Part* part) except -1 nogil
    cdef void count_holders(self, Part** parts, isize part_count) noexcept nogil
    cdef void weigh(self, f64 idf_penalty, f64 entry_count) noexcept nogil
