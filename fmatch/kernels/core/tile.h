/* Adds up rows in bit-sliced counters. tile.py says what they are for. */
#ifndef FMATCH_TILE_H
#define FMATCH_TILE_H

#include "simd.h"

enum {
    MAX_PLANES = 21,  /* bits in the widest counter */
    MAX_MARGIN = 16,  /* the most that the top one of the sieve's five planes stands for */
    BYTES_AHEAD = 256 /* a bitmap is fetched so far ahead: enough to hide the wait, and it stays in the first cache */
};

/* A block in which some sequence has reached its need. Bit p of every counter lies in sums[p]. */
typedef struct {
    uint64_t alive[BLOCK_WORDS], sums[MAX_PLANES][BLOCK_WORDS];
} Survivor;

typedef struct {
    /* The lists' counts, as planes. The extra line keeps the planes in different sets of the cache. */
    uint64_t listed[MAX_PLANES][TILE_WORDS + BLOCK_WORDS];
    Survivor survivors[TILE_BLOCKS];
    int32_t places[TILE_BLOCKS]; /* the blocks that are left, ascending; after counting, those of `survivors` */
    int32_t need[TILE_BLOCKS];   /* in: per block, the count with which a sequence passes */
    const uint64_t *allowed;     /* in: a bit per sequence of the tile, or NULL for all */
    uint8_t **rows;              /* in: the bitmaps, rarest first */
    ptrdiff_t first;             /* the tile's first block in the part */
    int32_t blocks, count;       /* blocks in use, and `places` in use */
    int32_t seeded, depth;       /* planes that hold the lists' counts, and planes that the totals need */
} Tile;

/* Adds 1 for each item from `at` on that lies in the tile, and returns where they end.

   - A difference without a sign is below `size` only inside the tile, which tests both of its ends at once.
   - Adding flips a bit in each plane, and goes on where that bit was set. Few carries pass the second plane, so that
     branch is easy to predict.
   - Lists keep the processor busy, and bitmaps the memory, so each item also fetches a line from `warmed` on. */
INLINED ptrdiff_t count_list(Tile *tile, const uint32_t *items, ptrdiff_t at, ptrdiff_t end, const uint8_t *warmed,
                             const ptrdiff_t step) {
    const uint32_t size = tile->blocks * BLOCK, first = tile->first * BLOCK;
    for (uint32_t place; at != end && (place = items[at] - first) < size; at += step) {
        prefetch(warmed), warmed += BLOCK_BYTES;
        uint64_t carry = (uint64_t)1 << (place & 63);
        EACH(p, 2) carry &= ~(tile->listed[p][place >> 6] ^= carry);
        if (__builtin_expect(carry != 0, 0))
            for (int p = 2; carry && p < tile->depth; p++) {
                carry &= ~(tile->listed[p][place >> 6] ^= carry);
                tile->seeded = tile->seeded > p ? tile->seeded : p + 1;
            }
    }
    return at;
}

/* Defines NAME_sieve and NAME_count, which add the first `row_count` bitmaps to the lists' counts. The sieve takes all
   blocks, and leaves in `places` those where a sum reaches `margin`. The count takes `places`, and leaves survivors.
   They work on ABREAST vectors of BYTES bytes, which share the loop's overhead. They are compiled for TARGET, and
   ANY(v) says whether a vector has a bit set.

   - A full adder puts two vectors into a plane with an XOR, and its carry is the majority of the three. Two of them
     take four rows into plane 0, and a third takes their carries into plane 1. Only its carry ripples further.
   - The top plane is never cleared again, so a sum that outgrows the sieve's few planes still counts as reaching it.
   - `need >> depth` is not 0 when the need is more than a counter can hold, so that nothing can pass.
   - `alive` is sum >= need, worked out from the lowest bit up. Where the need has a 1, the sum needs a 1 and must hold
     its own in the lower bits; where it has a 0, either is enough. */
#define DEFINE_COUNTER(NAME, TARGET, BYTES, ABREAST, ANY)                                                              \
    typedef uint64_t NAME##_v __attribute__((vector_size(BYTES), aligned(1), may_alias));                              \
    TARGET INLINED NAME##_v NAME##_full_adder(NAME##_v *plane, NAME##_v a, NAME##_v b) {                               \
        const NAME##_v carry = (a & b) | (*plane & (a ^ b));                                                           \
        *plane ^= a ^ b;                                                                                               \
        return carry;                                                                                                  \
    }                                                                                                                  \
    TARGET INLINED void NAME##_add(NAME##_v sums[][MAX_PLANES], uint8_t **rows, size_t at, const int taken,            \
                                   const int depth) {                                                                  \
        EACH(k, taken) prefetch(rows[k] + at + BYTES_AHEAD);                                                           \
        EACH(v, ABREAST) {                                                                                             \
            NAME##_v *sum = sums[v], carries[4];                                                                       \
            EACH(k, taken) carries[k] = ((NAME##_v *)(rows[k] + at))[v];                                               \
            EACH(k, taken / 2) carries[k] = NAME##_full_adder(sum, carries[2 * k], carries[2 * k + 1]);                \
            NAME##_v carry = taken == 4 ? NAME##_full_adder(sum + 1, carries[0], carries[1]) : carries[0];             \
            UNROLLED for (int p = taken / 2; p < depth - 1; p++) {                                                     \
                const NAME##_v next = sum[p] & carry;                                                                  \
                sum[p] ^= carry, carry = next;                                                                         \
            }                                                                                                          \
            sum[depth - 1] |= carry;                                                                                   \
        }                                                                                                              \
    }                                                                                                                  \
    TARGET INLINED void NAME##_pass(Tile *tile, ptrdiff_t row_count, int margin, const int sieves, const int depth) {  \
        uint8_t **const rows = tile->rows, **const odd = rows + (row_count & ~3);                                      \
        const ptrdiff_t seeded = tile->seeded, first = tile->first, before = sieves ? tile->blocks : tile->count;      \
        const uint8_t *allowed = sieves ? NULL : (const uint8_t *)tile->allowed;                                       \
        const NAME##_v none = {0};                                                                                     \
        ptrdiff_t count = 0;                                                                                           \
        for (ptrdiff_t number = 0; number < before; number++) {                                                        \
            const ptrdiff_t place = sieves ? number : tile->places[number];                                            \
            const ptrdiff_t need = sieves ? margin : tile->need[place];                                                \
            if (!sieves && need >> depth) continue;                                                                    \
            NAME##_v any = none;                                                                                       \
            for (size_t word = 0; word < BLOCK_WORDS; word += ABREAST * BYTES / 8) {                                   \
                const size_t own = place * BLOCK_WORDS + word, at = first * BLOCK_BYTES + own * 8;                     \
                NAME##_v sums[ABREAST][MAX_PLANES], alive[ABREAST];                                                    \
                EACH(p, depth) EACH(v, ABREAST) sums[v][p] = p < 2 ? ((NAME##_v *)(tile->listed[p] + own))[v] : none;  \
                if (seeded > 2) {                                                                                      \
                    UNROLLED for (int p = 2; p < depth; p++)                                                           \
                        EACH(v, ABREAST) sums[v][p] = ((NAME##_v *)(tile->listed[p] + own))[v];                        \
                    for (int p = depth; sieves && p < seeded; p++)                                                     \
                        EACH(v, ABREAST) sums[v][depth - 1] |= ((NAME##_v *)(tile->listed[p] + own))[v];               \
                }                                                                                                      \
                for (uint8_t **row = rows; row < odd; row += 4) NAME##_add(sums, row, at, 4, depth);                   \
                if (row_count & 2) NAME##_add(sums, odd, at, 2, depth);                                                \
                if (row_count & 1) NAME##_add(sums, rows + row_count - 1, at, 1, depth);                               \
                EACH(v, ABREAST) alive[v] = ~none;                                                                     \
                EACH(p, depth) {                                                                                       \
                    if (need >> p & 1) {                                                                               \
                        EACH(v, ABREAST) alive[v] &= sums[v][p];                                                       \
                    } else {                                                                                           \
                        EACH(v, ABREAST) alive[v] |= sums[v][p];                                                       \
                    }                                                                                                  \
                }                                                                                                      \
                EACH(v, ABREAST) {                                                                                     \
                    if (allowed) alive[v] &= ((NAME##_v *)(allowed + own * 8))[v];                                     \
                    any |= alive[v];                                                                                   \
                    if (sieves) continue;                                                                              \
                    EACH(p, depth)((NAME##_v *)(tile->survivors[count].sums[p] + word))[v] = sums[v][p];               \
                    ((NAME##_v *)(tile->survivors[count].alive + word))[v] = alive[v];                                 \
                }                                                                                                      \
            }                                                                                                          \
            tile->places[count] = place, count += (ANY(any)) != 0;                                                     \
        }                                                                                                              \
        tile->count = count;                                                                                           \
    }                                                                                                                  \
    /* A constant depth keeps the counters in registers, and a constant margin saves comparing. */                     \
    TARGET static void NAME##_sieve(Tile *tile, ptrdiff_t row_count, int margin) {                                     \
        margin == 2   ? NAME##_pass(tile, row_count, 2, 1, 3)                                                          \
        : margin == 3 ? NAME##_pass(tile, row_count, 3, 1, 3)                                                          \
        : margin == 4 ? NAME##_pass(tile, row_count, 4, 1, 3)                                                          \
        : margin <= 8 ? NAME##_pass(tile, row_count, margin, 1, 4)                                                     \
                      : NAME##_pass(tile, row_count, margin, 1, 5);                                                    \
    }                                                                                                                  \
    TARGET static void NAME##_count(Tile *tile, ptrdiff_t row_count) {                                                 \
        tile->depth <= 4   ? NAME##_pass(tile, row_count, 0, 0, 4)                                                     \
        : tile->depth == 5 ? NAME##_pass(tile, row_count, 0, 0, 5)                                                     \
        : tile->depth == 6 ? NAME##_pass(tile, row_count, 0, 0, 6)                                                     \
        : tile->depth <= 9 ? NAME##_pass(tile, row_count, 0, 0, 9)                                                     \
                           : NAME##_pass(tile, row_count, 0, 0, MAX_PLANES);                                           \
    }

/* Only tile.py is compiled with the counters. */
#ifdef FMATCH_COUNTERS
#define ANY_PORTABLE(v) (v[0] | v[1])
DEFINE_COUNTER(portable, , 16, 2, ANY_PORTABLE)

#ifdef __x86_64__
#include <immintrin.h>
#define ANY_AVX2(v) !_mm256_testz_si256((__m256i)v, (__m256i)v)
#define ANY_AVX512(v) _mm512_test_epi64_mask((__m512i)v, (__m512i)v)
DEFINE_COUNTER(avx2, FOR_AVX2, 32, 2, ANY_AVX2)
DEFINE_COUNTER(avx512, FOR_AVX512, 64, 1, ANY_AVX512)
#define WIDEST(vectors, name) ((vectors) == AVX512 ? avx512_##name : (vectors) == AVX2 ? avx2_##name : portable_##name)
#else
#define WIDEST(vectors, name) portable_##name
#endif

#define sieve_tile(vectors, ...) WIDEST(vectors, sieve)(__VA_ARGS__)
#define count_tile(vectors, ...) WIDEST(vectors, count)(__VA_ARGS__)
#endif
#endif
