cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.part cimport Part
from fmatch.kernels.match.ranking cimport Ranking
from fmatch.kernels.finders.word_scores cimport MOST_WORDS, WordScorer
from fmatch.kernels.finders.word_tables cimport WordTables

ctypedef float f32

cdef enum:
    MOST_FIELDS = 256  # a field's number is one byte
    SPAN = 8192        # ranks that are bounded together, so that their sums stay in the cache
    GRADES = 512       # classes of word scores; the last takes all higher ones
    WORDS_AT_ONCE = 8192  # of the vocabulary, between two looks at what can be afforded
    BATCH = 32         # items whose words are fetched together before they are scored
    LINES_FETCHED = 3  # cache lines of each such item
    LINE_WORDS = 16    # u32 in a cache line

# The postings of a word that is like a query word.
cdef struct Source:
    u32 at, end  # those not yet read, as places in `WordTables.postings`
    u32 word     # its number in the vocabulary
    u32 slot     # its field * the number of query words + the query word's number

@cython.final
cdef class ItemSearch:
    cdef WordTables tables  # held only during a search
    cdef WordScorer scorer  # has the query's words
    cdef Part* part         # knows which items are removed, if they are an index's; else NULL
    cdef u64_p chosen       # a bit for each item that passes the filter; NULL for all
    cdef Ranking ranking    # a hit's score is in rounding steps, its id a rank, and its entry an item
    cdef flag prunes        # if not, every bound is the highest, which lets tests check the bounds
    cdef Buffer score_room, bound_room  # own `scores` and `bounds`
    cdef Buffer sources     # Source records, by query word; once they are spent, the likeliest items' hits
    cdef Buffer rests       # f64 per slot: the best score of the words that are no source
    cdef Buffer grades      # f64 per grade: what its words would cost as sources, in postings
    cdef Buffer sums        # f32 rows of SPAN: one per field, and two more
    cdef f64_p scores       # per word of the vocabulary, and query word
    cdef u32_p bounds       # per rank, in rounding steps; NONE once the item has been tried
    cdef isize field_count  # of the items
    cdef isize count        # query words
    cdef isize best_field   # of the item scored last
    cdef i32 fields[MOST_WORDS]    # the one field that a query word is confined to, or -1
    cdef f64 weights[MOST_FIELDS]  # what each field's score is multiplied by
    cdef f64 related        # `minimum_match`: only a word that scores above it earns the order bonus
    cdef f64 order_bonus    # `bonus_token_order`: the most that a word earns for its place
    cdef f64 least          # `thresh_include`: an item must score above it
    cdef f64 relative       # `thresh_relative_to_best`: and reach this share of `best`
    cdef f64 good_enough    # `field_good_enough`, or infinity
    cdef f64 step           # `score_round`: the points in one rounding step
    cdef f64 best           # the highest score since `configure`, over all parts
    cdef int _score_vocabulary(self) except -1 nogil
    cdef int _choose_sources(self, isize number, f64 effort) except -1 nogil
    cdef int _bound(self, isize first, isize size) except -1 nogil
    cdef isize _try_likeliest(self, isize limit, f64 effort) except -1 nogil
    cdef int _rank_all(self, isize limit) except -1 nogil
    cdef int _consider(self, isize rank) except -1 nogil
    cdef f64 _score_item(self, isize item) except -1 nogil
    cdef f64 _score_value(self, u32_p words, isize size, isize field, f64_p anywhere) except -1 nogil
