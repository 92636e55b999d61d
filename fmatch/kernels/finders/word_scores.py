"""Scores a word against all of a query's at once, and aligns a pair of them for highlighting.

In: the query's folded words, then one word at a time. Out: per query word, (m + n) / 2mn * LCS² plus the bonus for
their common prefix, or 0 if the lengths m and n are too far apart.

The LCS is bit-parallel. A query word has a bit per character, which is 0 where the LCS with the characters read so far
grows by one, so its zeros count the LCS. Only a carry takes anything from one bit to the next, so words can lie side by
side in one u64 if no carry crosses between them.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import (
    Text,
    count_bits,
    f64,
    f64_p,
    flag,
    isize,
    u8,
    u8_p,
    u32,
    u32_p,
    u64,
    u64_p,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.finders.word_scores import (
    CODE_ROOM,
    LONGEST_PARTNER,
    LONGEST_TIMES,
    LONGEST_WORD,
    MOST_WORDS,
    PACK_BITS,
    PAIR,
    SHORTEST_TENTHS,
    SKIP_QUERY,
    SKIP_WORD,
    STEP_MASK,
    STOP,
    QueryWord,
)
from cython.cimports.fmatch.kernels.text.characters import read_character

# Points in the alignment for highlighting: a pair earns the first, and a gap costs the others.
MATCH = cython.declare(isize, 100)
GAP_OPENING = cython.declare(isize, 10)
GAP_EXTENSION = cython.declare(isize, 1)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def advanced(unmatched: u64, equal: u64, inner: u64) -> u64:
    """One step of bit-parallel LCS: in each run of ones, the lowest match becomes 0, and the 0 above the run 1.

    The sum carries from that match up to the 0, and the difference puts back the ones that did not match. A word's last
    place is left out of the sum, so it takes a carry and passes none on; it ends up just as it otherwise would.
    """
    matched: u64 = unmatched & equal
    return ((unmatched & inner) + (matched & inner)) | (unmatched - matched)


@cython.final
@cython.cclass
class WordScorer:
    """Packs as many query words as fit into each 64-bit word (Hyyrö and Navarro); the other may be of any length."""

    def __init__(self, words: list[str], prefix_bonus: f64) -> None:
        if len(words) > MOST_WORDS or not all(0 < len(word) <= LONGEST_WORD for word in words):
            raise ValueError("too many query words, or one that is empty or too long")
        self.count, self.prefix_bonus = len(words), prefix_bonus
        self.room, self.rows, self.masks = Buffer(), Buffer(), Buffer()
        self.words = cython.cast(cython.pointer[QueryWord], self.room.zeroed(cython.sizeof(QueryWord) * self.count))
        codes = sorted({ord(character) for word in words for character in word})
        rows = cython.cast(u32_p, self.rows.zeroed(cython.sizeof(u32) * (max(codes, default=0) + 2)))
        for row, code in enumerate(codes, 1):
            rows[code] = row
        masks = cython.cast(u64_p, self.masks.zeroed(cython.sizeof(u64) * (self.count + 1) * (len(codes) + 1)))
        used: isize = PACK_BITS
        for number in range(self.count):
            own = self.words + number
            m: isize = len(words[number])
            if used + m > PACK_BITS:
                self.pack_count, used = self.pack_count + 1, 0
            own.size, own.pack = m, self.pack_count - 1
            for place in range(m):
                bit: u64 = cython.cast(u64, 1) << (used + place)
                own.codes[place] = ord(words[number][place])
                own.bits |= bit
                masks[rows[own.codes[place]] * self.count + own.pack] |= bit
                self.inner[own.pack] |= bit if place < m - 1 else 0
            used += m
            for n in range((SHORTEST_TENTHS * m + 9) // 10, LONGEST_TIMES * m + 1):  # the first is rounded up
                own.factors[n] = (m + n) / (2.0 * m * n)

    def score(self, word: Text, scores: f64_p) -> cython.void:
        codes = cython.declare(u32[CODE_ROOM])
        unmatched = cython.declare(u64[MOST_WORDS])
        rows, masks = cython.cast(u32_p, self.rows.data), cython.cast(u64_p, self.masks.data)
        no_row: u32 = self.rows.size // cython.sizeof(u32) - 1
        n: isize = 0
        at: isize = 0
        count, first_inner = self.count, self.inner[0]
        state: u64 = ~cython.cast(u64, 0)
        while at < word.size and n <= LONGEST_PARTNER:  # most queries fit into the first pack
            code: u32 = word.data[at]
            if code < 0x80:
                at += 1
            else:
                after: isize = at  # so that `at` stays in a register
                code = read_character(word.data, cython.address(after), word.size)
                at = after
            codes[n] = code
            state = advanced(state, masks[rows[min(code, no_row)] * count], first_inner)
            n += 1
        unmatched[0], n = state, n if n <= LONGEST_PARTNER else 0  # no factor is set for a length of 0
        for pack in range(1, self.pack_count):
            state = ~cython.cast(u64, 0)
            for place in range(n):
                state = advanced(state, masks[rows[min(codes[place], no_row)] * count + pack], self.inner[pack])
            unmatched[pack] = state
        for number in range(self.count):
            own = self.words + number
            common: isize = count_bits(~unmatched[own.pack] & own.bits)
            prefix: isize = 0
            while prefix < min(n, own.size) and codes[prefix] == own.codes[prefix] and own.factors[n]:
                prefix += 1
            scores[number] = own.factors[n] * common * common + self.prefix_bonus * prefix

    def scores(self, word: str) -> list[float]:
        data: bytes = word.encode()
        found = cython.declare(f64[MOST_WORDS])
        self.score(Text(data, len(data)), found)
        return [found[number] for number in range(self.count)]


def aligned_places(query: str, word: str) -> list[int]:
    """The places of `word` that the best local alignment with affine gaps pairs with equal characters.

    This is Gotoh's form of Smith-Waterman, with no pairing of unequal characters. It keeps one row of scores, and each
    cell's step for the way back.
    """
    m: isize = len(query)
    n: isize = len(word)
    steps_room, room = Buffer(), Buffer()
    steps = cython.cast(u8_p, steps_room.zeroed((m + 1) * (n + 1)))
    best = cython.cast(cython.pointer[isize], room.zeroed(2 * cython.sizeof(isize) * (n + 1)))
    skipping_query = best + n + 1
    top: isize = 0
    cell: isize = 0
    for i in range(1, m + 1):
        diagonal: isize = 0
        skipping_word: isize = 0
        for j in range(1, n + 1):
            goes_down: flag = skipping_query[j] - GAP_EXTENSION > best[j] - GAP_OPENING
            goes_right: flag = skipping_word - GAP_EXTENSION > best[j - 1] - GAP_OPENING
            skipping_query[j] = max(skipping_query[j] - GAP_EXTENSION, best[j] - GAP_OPENING)
            skipping_word = max(skipping_word - GAP_EXTENSION, best[j - 1] - GAP_OPENING)
            paired: isize = diagonal + MATCH if query[i - 1] == word[j - 1] else 0
            diagonal = best[j]
            best[j] = max(paired, skipping_query[j], skipping_word)
            skip: u8 = SKIP_WORD if best[j] == skipping_word else SKIP_QUERY
            step: u8 = STOP if best[j] <= 0 else PAIR if best[j] == paired else skip
            steps[i * (n + 1) + j] = step | goes_right << SKIP_WORD | goes_down << SKIP_QUERY
            if best[j] > top:
                top, cell = best[j], i * (n + 1) + j
    places = []
    while steps[cell] & STEP_MASK:
        step = steps[cell] & STEP_MASK
        if step == PAIR:
            places.append(cell % (n + 1) - 1)
            cell -= n + 2  # one row up and one column back
            continue
        stride: isize = 1 if step == SKIP_WORD else n + 1
        while steps[cell] >> step & 1:  # the gap began further back
            cell -= stride
        cell -= stride
    return places[::-1]
