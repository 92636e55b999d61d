cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.score.query cimport Query
from fmatch.kernels.match.hit_filter cimport HitFilter
from fmatch.kernels.match.ranking cimport Ranking
from fmatch.kernels.core.tile cimport Counters

cdef enum:
    ROWS_PER_WORD = 4     # a word has at most this many terms
    MOST_TERMS = 1000     # times the most units that one is worth, this still fits in a counter's MAX_PLANES bits
    LENGTH_SPREAD = 12    # a tile's lengths differ by one part in this many, unless one block alone spans more
    UNPLACED = -1         # a cursor that no tile has used yet
    LIST_AHEAD = 16       # items of a list: one cache line
    PASSED_WORDS = 8      # the words of `Tile.passed` that cover one block
    PATCH_SHIFT = 3       # a patch is the 8 sums of `listed` that are cleared together
    BLOCK_SHIFT = 9       # BLOCK is 1 << this, so a block has 64 patches

# What a word's occurrences above `fewest`, and up to `most`, can add to a score, and who has them.
cdef struct Term:
    u8_p bitmap       # in the part, a bit per sequence; or NULL, and then:
    u32_p sequences   # in the part, their ascending numbers
    Sequence counts   # a matrix column's, or else only the number of `sequences`
    f64 weight        # (K1 + 1) times idf times the word's repeats in the query
    f64 fewest, most  # occurrences in one sequence
    f64 gain          # the most that it adds to a score in the current tile
    isize units       # the same, rounded up to the tile's units
    isize up, down    # cursors into `sequences` for the two directions, or UNPLACED

@cython.final
cdef class Bm25:
    cdef Query query        # the searcher's
    cdef HitFilter hit_filter  # the searcher's
    cdef Counters counters  # the searcher's
    cdef Ranking ranking    # the result: the best entries of all parts searched since `start`
    cdef Buffer idf_room, term_room, listed_room  # own `idf`, `terms` and `listed`
    cdef Buffer count_room  # scratch, per slot of the query's pattern: first weights, then one sequence's counts
    cdef Buffer survivors   # u32 sequences of the tile that are to be scored
    cdef f64_p idf          # per query token; 0 for one that is left out
    cdef f64_p listed       # per sequence of the tile, what the terms without a bitmap add; all 0 between tiles
    cdef u64 touched[TILE_BLOCKS]  # per block, a bit for each patch of `listed` that needs clearing
    cdef Term* terms        # of the current part: those with a bitmap first, heaviest first
    cdef isize term_count
    cdef isize buffer_size  # entries to keep; the searcher sets this and the next three
    cdef f64 cutoff         # a score must be above it
    cdef f64 ratio_idf      # a word that at least this share of the entries holds is left out
    cdef f64 mean_length    # tokens per live entry, over all parts
    cdef u32 part_number    # of the part being searched
    cdef int start(self, f64 entry_count) except -1 nogil
    cdef int search(self, u32 part_number) except -1 nogil
    cdef int _gather_terms(self) except -1 nogil
    cdef int _add_terms(self, u32 word, f64 weight) except -1 nogil
    cdef int _search_tile(self, isize first, isize end, flag upwards) except -1 nogil
    cdef int _count(self, isize first, isize end, f64 least_damping, f64 unit, flag upwards) except -1 nogil
    cdef int _rank(self, isize number) except -1 nogil
    cdef f64 _bound(self, isize sequence, isize first) noexcept nogil
    cdef f64 _score(self, Sequence* sequence) except? -1 nogil
