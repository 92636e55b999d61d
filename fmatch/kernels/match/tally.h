/* Which sequences of a tile reach a sum of weights, where each weight comes from a list or from a bitmap.

   Lists are added one item at a time, into a byte per sequence. The bytes then become eight bit planes, and a bitmap is
   added in each plane where its weight has a 1, for a whole vector of sequences at once. The bytes start so high that a
   sequence reaches its need exactly when its sum overflows them, so only the carries are kept. */
#ifndef FMATCH_TALLY_H
#define FMATCH_TALLY_H

#include "simd.h"

enum {
    BYTE_PLANES = 8,
    FULL_BYTE = 255,
    STRIPE = TILE_BLOCKS * BLOCK_BYTES + 64, /* the extra line keeps the stripes in different sets of the cache */
    STEP_VECTORS = 8,                        /* vectors that an adder takes at once; their sums stay in registers */
    STEP_BYTES = STEP_VECTORS * 32,
    FETCHED_BYTES = 384                      /* how far ahead each bitmap is fetched */
};

typedef struct {
    const uint8_t *bits; /* a bitmap from the tile's start, or an adder's carries */
    size_t moves;        /* all ones for a bitmap, which is read further on at each step; else 0 */
} Addend;

typedef struct {
    const uint8_t *bits; /* from the tile's start */
    size_t weight;       /* at most FULL_BYTE + 1 */
} Weighted;

typedef struct {
    /* Stripe b has the bytes of the sequences that are bit b of a bitmap's bytes, so planes need no shuffling. */
    uint8_t bytes[BYTE_PLANES * STRIPE];
    uint8_t planes[BYTE_PLANES][STEP_BYTES], blank[STEP_BYTES];
    uint64_t wrapped[TILE_WORDS]; /* a bit for each sequence whose byte the lists alone have overflowed */
    uint64_t passed[TILE_WORDS];  /* out: a bit for each sequence that reached the need */
    Addend *addends;             /* plane by plane, and last those that overflow */
    size_t ends[BYTE_PLANES + 1];
    uint8_t *carries;            /* STEP_BYTES for each adder of one plane */
    int start;                   /* what each byte holds at first */
    int lowest;                  /* the first plane that has addends */
    size_t size;                 /* bytes of a bitmap that the tile covers */
} Tally;

/* With n bitmaps, a plane has at most n + 1 adders, each with two addends. */
static inline size_t tally_room(size_t bitmaps) {
    return 64 + sizeof(Tally) + (bitmaps + 1) * (STEP_BYTES + 2 * (BYTE_PLANES + 1) * sizeof(Addend)) + STEP_BYTES;
}

static inline Tally *place_tally(void *room, size_t bitmaps) {
    Tally *tally = (Tally *)(((uintptr_t)room + 63) & ~(uintptr_t)63);
    tally->carries = (uint8_t *)tally + ((sizeof(Tally) + 63) & ~(size_t)63);
    tally->addends = (Addend *)(tally->carries + (bitmaps + 1) * STEP_BYTES);
    memset(tally->blank, 0, STEP_BYTES);
    return tally;
}

/* The need is from 1 to FULL_BYTE. */
static inline void clear_tally(Tally *tally, size_t blocks, int need) {
    tally->size = blocks * BLOCK_BYTES, tally->start = FULL_BYTE + 1 - need;
    for (int bit = 0; bit < BYTE_PLANES; bit++) memset(tally->bytes + bit * STRIPE, tally->start, tally->size);
    memset(tally->wrapped, 0, tally->size);
}

INLINED uint8_t *byte_of(Tally *tally, size_t place) { return tally->bytes + (place & 7) * STRIPE + (place >> 3); }

/* A byte that overflows a second time stays full. */
static inline void add_to_byte(Tally *tally, size_t place, uint32_t weight) {
    uint8_t *byte = byte_of(tally, place);
    const uint32_t sum = *byte + weight;
    *byte = sum;
    if (__builtin_expect(sum > FULL_BYTE, 0)) {
        if (tally->wrapped[place >> 6] >> (place & 63) & 1) *byte = FULL_BYTE;
        tally->wrapped[place >> 6] |= (uint64_t)1 << (place & 63);
    }
}

/* What the lists have added for a sequence, or infinity from FULL_BYTE on, where weights and sums are cut off. */
static inline double listed_for(Tally *tally, size_t place) {
    const int wrapped = tally->wrapped[place >> 6] >> (place & 63) & 1;
    const int sum = *byte_of(tally, place) + wrapped * (FULL_BYTE + 1) - tally->start;
    return sum < FULL_BYTE ? sum : __builtin_inf();
}

/* A plane's addends are the carries of the plane below and its own bitmaps. Adder k takes two and writes carry k, which
   is read by then. */
static inline void wire_adders(Tally *tally, const Weighted *bitmaps, size_t count) {
    Addend *addends = tally->addends;
    size_t end = 0, carries = 0;
    for (int plane = 0; plane <= BYTE_PLANES; plane++) {
        const size_t start = end;
        for (size_t k = 0; k < carries; k++) addends[end++] = (Addend){tally->carries + k * STEP_BYTES, 0};
        for (size_t k = 0; k < count; k++) {
            addends[end] = (Addend){bitmaps[k].bits, ~(size_t)0};
            end += bitmaps[k].weight >> plane & 1;
        }
        addends[end] = (Addend){tally->blank, 0};
        end += (end - start) & 1;
        if (!start) tally->lowest = plane;
        tally->ends[plane] = end, carries = (end - start) / 2;
    }
}

/* Trades the high bits of each group in `low` for the low bits of each group in `high`. */
#define TRADE(low, high, shift, mask)                                   \
    do {                                                                \
        const __typeof__(low) differ = ((low >> shift) ^ high) & mask;  \
        high ^= differ, low ^= differ << shift;                         \
    } while (0)

/* Defines NAME(tally), for vectors of BYTES bytes. Three rounds of trades transpose eight bytes into eight planes. */
#define DEFINE_TALLY(NAME, TARGET, BYTES)                                                                          \
    typedef uint64_t NAME##_v __attribute__((vector_size(BYTES), aligned(1), may_alias));                          \
    TARGET static inline __attribute__((always_inline)) void NAME##_step(Tally *tally, size_t at, const int n) {   \
        NAME##_v sum[STEP_VECTORS], *carry;                                                                        \
        for (int v = 0; v < n; v++) {                                                                              \
            NAME##_v x[BYTE_PLANES];                                                                               \
            UNROLLED for (int b = 0; b < 8; b++) x[b] = ((NAME##_v *)(tally->bytes + b * STRIPE + at))[v];         \
            UNROLLED for (int b = 0; b < 4; b++) TRADE(x[b], x[b + 4], 4, 0x0F0F0F0F0F0F0F0F);                     \
            UNROLLED for (int b = 0; b < 4; b++) TRADE(x[b + (b & 2)], x[b + (b & 2) + 2], 2, 0x3333333333333333); \
            UNROLLED for (int b = 0; b < 4; b++) TRADE(x[2 * b], x[2 * b + 1], 1, 0x5555555555555555);             \
            UNROLLED for (int p = 0; p < 8; p++) ((NAME##_v *)tally->planes[p])[v] = x[p];                         \
        }                                                                                                          \
        const Addend *addend = tally->addends;                                                                     \
        for (int plane = tally->lowest; plane < BYTE_PLANES; plane++) {                                            \
            UNROLLED for (int v = 0; v < n; v++) sum[v] = ((NAME##_v *)tally->planes[plane])[v];                   \
            const Addend *end = tally->addends + tally->ends[plane];                                               \
            for (carry = (NAME##_v *)tally->carries; addend < end; addend += 2, carry += STEP_BYTES / BYTES) {     \
                const uint8_t *one = addend[0].bits + (at & addend[0].moves);                                      \
                const uint8_t *other = addend[1].bits + (at & addend[1].moves);                                    \
                UNROLLED for (int line = 0; line < n * BYTES; line += 64) {                                        \
                    prefetch(one + FETCHED_BYTES + line);                                                          \
                    prefetch(other + FETCHED_BYTES + line);                                                        \
                }                                                                                                  \
                UNROLLED for (int v = 0; v < n; v++) {                                                             \
                    const NAME##_v a = ((NAME##_v *)one)[v], b = ((NAME##_v *)other)[v], odd = a ^ b;              \
                    carry[v] = (a & b) | (sum[v] & odd);                                                           \
                    sum[v] ^= odd;                                                                                 \
                }                                                                                                  \
            }                                                                                                      \
        }                                                                                                          \
        UNROLLED for (int v = 0; v < n; v++) sum[v] = ((NAME##_v *)(tally->wrapped + at / 8))[v];                  \
        for (; addend < tally->addends + tally->ends[BYTE_PLANES]; addend++)                                       \
            UNROLLED for (int v = 0; v < n; v++) sum[v] |= ((NAME##_v *)(addend->bits + (at & addend->moves)))[v]; \
        UNROLLED for (int v = 0; v < n; v++) ((NAME##_v *)(tally->passed + at / 8))[v] = sum[v];                   \
    }                                                                                                              \
    TARGET static void NAME(Tally *tally) {                                                                        \
        size_t at = 0;                                                                                             \
        for (; at + STEP_VECTORS * BYTES <= tally->size; at += STEP_VECTORS * BYTES)                               \
            NAME##_step(tally, at, STEP_VECTORS);                                                                  \
        for (; at < tally->size; at += BLOCK_BYTES) NAME##_step(tally, at, BLOCK_BYTES / BYTES);                   \
    }

DEFINE_TALLY(tally_portable, , 16)
#ifdef __x86_64__
DEFINE_TALLY(tally_avx2, FOR_AVX2, 32)
#else
#define tally_avx2 tally_portable
#endif

/* Adds the bitmaps to the bytes, which stay as they are, and fills `passed`. AVX-512 runs the AVX2 code. */
static inline void add_weighted(Tally *tally, const Weighted *bitmaps, size_t count, int vectors) {
    wire_adders(tally, bitmaps, count);
    (vectors == PORTABLE ? tally_portable : tally_avx2)(tally);
}
#endif
