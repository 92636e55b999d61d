cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.strings cimport Interner
from fmatch.kernels.core.texts cimport Texts
from fmatch.kernels.match.answers cimport Answer, Answers, PartList
from fmatch.kernels.match.bm25 cimport Bm25
from fmatch.kernels.match.contrast cimport Contrast
from fmatch.kernels.match.ranking cimport Hit, Reranker
from fmatch.kernels.match.routes.chooser cimport Chooser
from fmatch.kernels.match.scorer cimport Scorer
from fmatch.kernels.match.subsequence cimport RunFinder
from fmatch.kernels.score.query cimport Query

# Which entries are candidates: the three filter types, and subseq.
cdef enum Mode:
    SHARED_RUN, EVERY_ENTRY, BEST_BM25, SUBSEQ

cdef enum:
    SIZE_CLASSES = 256   # a batch is sorted into this many, the last for all longer queries
    CLASS_STARTS = SIZE_CLASSES + 1
    BYTES_PER_CLASS = 4

# What another machine or an earlier pass found for the batch. It points into memory that the caller holds.
cdef struct Share:
    Answer* answers
    Hit* hits

@cython.final
cdef class Searcher:
    cdef PartList index
    cdef Query query                 # the one that is being answered; all the helpers below share it
    cdef Scorer scorer               # holds the ranking
    cdef Chooser chooser
    cdef Bm25 bm25
    cdef RunFinder run_finder
    cdef Contrast contrast
    cdef Reranker picker             # None until a look-up needs it, so that no other loads its modules
    cdef flag picks                  # this one does
    cdef bytes own_ids               # u32 per query of the next batch, or None if they are its lines' numbers
    cdef isize first_line       # the number of the first query of the last batch
    cdef Texts references            # likewise, or None
    cdef Interner distinct           # the batch's queries so far
    cdef Buffer firsts               # u32 per distinct query: where in the batch it was answered
    cdef Buffer order                # u32 places in the batch, shortest query first
    cdef Buffer scratch              # a query's bytes, with the spare ones after them that hashing reads
    cdef Texts context               # that of a query which has none of its own; it may be absent
    cdef Mode mode
    cdef isize token_limit           # a longer query gets no match
    cdef isize limit, pool           # hits to return, and hits to choose them from; 0 is all
    cdef isize min_run               # --ml
    cdef f64 min_run_ratio           # --mr
    cdef f64 idf_penalty             # -I
    cdef i32 threshold               # -f, in ten-thousandths
    cdef i32 pool_threshold          # the same, for the hits that a result is chosen from
    cdef isize first_part, end_part  # the parts to search
    cdef flag is_share               # other parts are still to come, so the hits are only candidates
    cdef Buffer shares               # the Shares that are being merged
    cdef Answers _search_in_passes(
        self, isize first, isize end, flag is_share, Texts queries, isize first_line, isize most_hits, Texts contexts
    )
    cdef isize _end_of_pass(self, isize end) noexcept
    cdef Answers _search(self, Texts queries, isize first_line, isize most_hits, Texts contexts)
    cdef u32_p _order_by_size(self, Texts queries) except NULL nogil
    cdef int _answer(self, Answers answers, isize number) except -1 nogil
    cdef int _match(self, isize number) except -1 nogil
    cdef int _merge(self, isize number) except -1 nogil
    cdef int _score_hits(self, Hit* hits, isize count) except -1 nogil
