cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer

cdef enum:
    MOST_WORDS = 64        # in a query
    PACK_BITS = 64         # a pack is a u64 with a bit for each character of some query words
    LONGEST_WORD = 64      # characters of a query word, so that it fits a pack
    SHORTEST_TENTHS = 6    # a partner has from this many tenths of a query word's length
    LONGEST_TIMES = 10     # up to this many times it
    LONGEST_PARTNER = 640  # LONGEST_TIMES * LONGEST_WORD
    CODE_ROOM = 641        # one more, by which a longer word shows

# A cell of `aligned_places` has its best step in the bits of STEP_MASK. Bit number SKIP_WORD or SKIP_QUERY says that
# the best such gap that ends here began further back.
cdef enum:
    STOP = 0, PAIR = 1, SKIP_WORD = 2, SKIP_QUERY = 3, STEP_MASK = 3

cdef struct QueryWord:
    isize size               # characters
    isize pack               # the number of the pack that holds it
    u64 bits                 # its places in the pack
    u32 codes[LONGEST_WORD]  # its code points
    f64 factors[CODE_ROOM]   # (m + n) / 2mn, by the other word's length n; 0 where that is out of range

@cython.final
cdef class WordScorer:
    cdef Buffer room            # owns `words`
    cdef Buffer rows            # u32 per code point: its row of `masks`, or 0; the last is 0 and serves all higher ones
    cdef Buffer masks           # rows of `count` u64: per pack, the places that hold the character; row 0 is empty
    cdef QueryWord* words       # in the query's order
    cdef isize count, pack_count  # query words, and the packs that they fill
    cdef u64 inner[MOST_WORDS]  # per pack, all places but each word's last
    cdef f64 prefix_bonus       # points per character of the common prefix
    cdef void score(self, Text word, f64_p scores) noexcept nogil
