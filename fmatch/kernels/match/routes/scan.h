/* The edit tables of one query and 256 sequences of one length at once. scan.py says what they are for. */
#ifndef FMATCH_SCAN_H
#define FMATCH_SCAN_H

#include "paths.h"

enum {
    SLICE = 256,          /* sequences that are scanned side by side, each in one bit of a vector */
    SLICE_WORDS = SLICE / 64,
    CODE_BITS = 8,        /* a word's code has this many, each in a plane of its own */
    HALF_CODES = 16,      /* the values of half a code */
    CODES = 256,
    COLUMNS = 4,          /* of the table, filled in one pass down the query; their steps stay in registers */
    LONGEST_SCANNED = 255 /* tokens, on either side */
};

typedef uint64_t Vector __attribute__((vector_size(SLICE / 8), aligned(1), may_alias));

/* One position's codes of a slice become CODE_BITS planes. The product gathers one bit of each of eight bytes. */
static inline void slice_codes(const uint8_t *codes, uint8_t *planes) {
    for (int at = 0; at < SLICE / 8; at++) {
        const uint64_t eight = load64(codes + 8 * at);
        UNROLLED for (int bit = 0; bit < CODE_BITS; bit++)
            planes[bit * (SLICE / 8) + at] = (eight >> bit & 0x0101010101010101) * 0x0102040810204080 >> 56;
    }
}

typedef struct {
    /* For a pass's positions, the sequences whose code has each low half, and each high half. The last stays empty. */
    Vector halves[2 * HALF_CODES + 1][COLUMNS];
    /* Per query token, the step down the present column: where it is not -1, and where it is not +1. */
    Vector steps[LONGEST_SCANNED][2];
    uint32_t lows[LONGEST_SCANNED], highs[LONGEST_SCANNED]; /* per query token, its two rows of `halves`, in bytes */
    int32_t size;                                           /* query tokens */
} ScanTable;

INLINED void decode_half(const Vector *planes, Vector (*out)[COLUMNS], int column) {
    const Vector a = planes[0], b = planes[1], c = planes[2], d = planes[3];
    const Vector low[4] = {~(a | b), a & ~b, ~a & b, a & b}, high[4] = {~(c | d), c & ~d, ~c & d, c & d};
    UNROLLED for (int value = 0; value < HALF_CODES; value++) out[value][column] = low[value % 4] & high[value / 4];
}

/* One cell of the edit table, for 256 sequences. It exceeds its diagonal neighbour exactly if the tokens differ and
   neither step into it fell. Each step out is that excess less the other step in. */
#define CELL(equal, across_kept, across_flat)                                                                          \
    do {                                                                                                               \
        const Vector excess = ~(equal) & kept & across_kept;                                                           \
        const Vector next_kept = across_flat | excess;                                                                 \
        const Vector next_flat = across_kept ^ (across_flat & excess);                                                 \
        across_flat = kept ^ (flat & excess), across_kept = flat | excess;                                             \
        kept = next_kept, flat = next_flat;                                                                            \
    } while (0)

INLINED void scan_columns(ScanTable *scan, const Vector *planes, int first, int end, const int columns) {
    const Vector none = {0};
    const char *halves = (const char *)scan->halves;
    Vector across_kept[COLUMNS], across_flat[COLUMNS];
    UNROLLED for (int column = 0; column < columns; column++) {
        decode_half(planes + column * CODE_BITS, scan->halves, column);
        decode_half(planes + column * CODE_BITS + CODE_BITS / 2, scan->halves + HALF_CODES, column);
        across_kept[column] = ~none, across_flat[column] = none;
    }
    for (size_t row = first; row < (size_t)end; row++) {
        const Vector *low = (const Vector *)(halves + scan->lows[row]);
        const Vector *high = (const Vector *)(halves + scan->highs[row]);
        Vector kept = scan->steps[row][0], flat = scan->steps[row][1];
        UNROLLED for (int column = 0; column < columns; column++)
            CELL(low[column] & high[column], across_kept[column], across_flat[column]);
        scan->steps[row][0] = kept, scan->steps[row][1] = flat;
    }
}

/* Whether the distance, which is n + m less the sum of (1 - step) over the rows, is at most `most`. The counters start
   so that they overflow just then. */
INLINED void keep_within(const ScanTable *scan, int wanted, uint64_t *mask, const int depth) {
    const Vector none = {0};
    Vector sum[9], reached = none;
    UNROLLED for (int p = 0; p < depth; p++) sum[p] = ((1 << depth) - wanted) >> p & 1 ? ~none : none;
    for (int row = 0; row < scan->size; row++) {
        const Vector kept = scan->steps[row][0], one = kept & scan->steps[row][1];
        Vector carry = (sum[0] & one) | ~kept;
        sum[0] ^= one;
        UNROLLED for (int p = 1; p < depth; p++) {
            const Vector next = sum[p] & carry;
            sum[p] ^= carry, carry = next;
        }
        reached |= carry;
    }
    *(Vector *)mask = reached;
}

/* Sets the bits of the sequences whose codes are at most `most` edits from the query's, on a path of at most
   `detours`, for most < max(n, m). Such a path stays within a band. Steps outside it count as +1, which is never too
   little. */
INLINED void scan_slice(ScanTable *scan, const Vector *planes, int n, int most, int detours, uint64_t *mask) {
    const Vector none = {0};
    const int m = scan->size, above = (n > m ? n - m : 0) + detours, below = (m > n ? m - n : 0) + detours;
    for (int row = 0; row < m; row++) scan->steps[row][0] = ~none, scan->steps[row][1] = none;
    for (int column = 0, columns; column < n; column += columns, planes += columns * CODE_BITS) {
        columns = n - column >= COLUMNS ? COLUMNS : 1;
        const int first = column > above ? column - above : 0;
        const int end = column + columns + below < m ? column + columns + below : m;
        UNROLLED for (int at = 0; at < COLUMNS * CODE_BITS; at += 2) prefetch(planes + 2 * COLUMNS * CODE_BITS + at);
        columns > 1 ? scan_columns(scan, planes, first, end, COLUMNS) : scan_columns(scan, planes, first, end, 1);
    }
    const int wanted = n + m - most;
    wanted <= 128 ? keep_within(scan, wanted, mask, 7) : keep_within(scan, wanted, mask, 9);
}

#define DEFINE_SCAN(NAME, TARGET)                                                                                      \
    TARGET static void NAME##_scan(ScanTable *scan, const void *planes, int n, int most, int detours, uint64_t *out) { \
        scan_slice(scan, planes, n, most, detours, out);                                                               \
    }

DEFINE_SCAN(portable, )
#ifdef __x86_64__
DEFINE_SCAN(avx2, FOR_AVX2)
DEFINE_SCAN(avx512, FOR_AVX512) /* no wider, but with twice the registers, and logic on three inputs */
#else
#define avx512_scan portable_scan
#endif
#define scan_many(vectors, ...) ((vectors) == AVX512 ? avx512_scan : ON_PATH(vectors, scan))(__VA_ARGS__)
#endif
