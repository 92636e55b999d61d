cimport cython
from fmatch.kernels.match.answers cimport Answers, PartList
from fmatch.kernels.core.base cimport *
from fmatch.kernels.match.bm25 cimport Bm25
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.match.contrast cimport Contrast
from fmatch.kernels.match.scorer cimport Scorer
from fmatch.kernels.score.query cimport Query
from fmatch.kernels.match.ranking cimport Hit
from fmatch.kernels.match.routes.rows cimport RowsRoute
from fmatch.kernels.match.routes.runs cimport RunsRoute
from fmatch.kernels.core.strings cimport Interner
from fmatch.kernels.match.subsequence cimport RunFinder
from fmatch.kernels.core.texts cimport Texts

cdef enum Route:
    CHEAPEST, ROWS, RUNS, BOTH

cdef enum Mode:
    SHARED_RUN, EVERY_ENTRY, BEST_BM25, SUBSEQ

@cython.final
cdef class Searcher:
    cdef PartList index
    cdef Query query
    cdef Scorer scorer
    cdef RowsRoute rows
    cdef RunsRoute runs
    cdef Contrast contrast
    cdef Interner distinct
    cdef Buffer order, firsts, scratch
    cdef Route route
    cdef isize token_limit, limit, pool, min_run
    cdef i32 threshold
    cdef f64 min_run_ratio, idf_penalty
    cdef Mode mode
    cdef Bm25 bm25
    cdef RunFinder run_finder
    cdef isize first_part, end_part  # the parts to search
    cdef flag is_share               # they are one machine's share, and its hits are only candidates
    cdef Buffer shares               # pointers to the answers and hits of each share that is being merged
    cdef Answers _search(self, Texts queries, isize first_line, isize most_hits)
    cdef u32_p _order_by_size(self, Texts queries) except NULL nogil
    cdef int _answer(self, Answers answers, isize number) except -1 nogil
    cdef int _match(self, isize number) except -1 nogil
    cdef int _merge(self, isize number) except -1 nogil
    cdef int _judge_hits(self, Hit* hits, isize count) except -1 nogil
    cdef int _search_part(self) except -1 nogil
