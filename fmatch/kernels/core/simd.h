/* Bit tricks, and the one loop that needs vector instructions: adding up token rows. */
#ifndef FMATCH_SIMD_H
#define FMATCH_SIMD_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "fmatch uses its little-endian index in place and needs a little-endian processor"
#endif

#define lowest_bit(word) __builtin_ctzll(word)
#define prefetch(address) __builtin_prefetch(address)

#if defined(__x86_64__) && !defined(__POPCNT__)
/* Without the instruction, the builtin is a call into the compiler's library.
   This sums the bits in pairs, then in fours, then in bytes; the product gathers the bytes in the top one. */
static inline int count_bits(uint64_t word) {
    word -= word >> 1 & 0x5555555555555555;
    word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333);
    return ((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56;
}
#else
#define count_bits(word) __builtin_popcountll(word)
#endif

/* memcpy is the legal way to load from any address, and compiles to one instruction. */
static inline uint32_t load32(const void *at) { uint32_t word; memcpy(&word, at, 4); return word; }
static inline uint64_t load64(const void *at) { uint64_t word; memcpy(&word, at, 8); return word; }

/* Random access to a large array is mostly page-table walks, unless its pages are huge. */
static inline void prefer_huge_pages(void *data, size_t size) {
#ifdef MADV_HUGEPAGE
    uintptr_t start = (uintptr_t)data & ~(uintptr_t)4095; /* madvise wants the start of a page; this is one of 4 KiB */
    madvise((void *)start, (uintptr_t)data + size - start, MADV_HUGEPAGE);
#endif
}

enum {
    BLOCK = 512,                           /* sequences whose bits fill one cache line */
    BLOCK_BYTES = BLOCK / 8,
    TILE_BLOCKS = 64,                      /* blocks that are counted in one call */
    TILE_WORDS = TILE_BLOCKS * BLOCK / 64, /* 64-bit words in one plane of a tile */
    MAX_PLANES = 21,                       /* bits in the widest counter */
    ROWS_AT_ONCE = 4                       /* bitmaps that one step of the adder takes */
};

/* One counter per sequence, bit-sliced: bit p of every counter lies in planes[p]. */
typedef struct {
    uint64_t planes[MAX_PLANES][TILE_WORDS]; /* in: the lists' counts; out: totals, where a sequence passed */
    uint64_t passed[TILE_WORDS];             /* out: the sequences that reached their block's need */
    int32_t need[TILE_BLOCKS];               /* in: per block, the count with which a sequence passes */
    uint8_t **rows;                          /* bitmaps, rarest first, then empty ones to fill the last step */
    int32_t row_count, blocks;               /* bitmaps without the padding, and blocks in use */
    int32_t ahead;                           /* bytes to what is fetched meanwhile; below 0, the last block is first */
    int32_t seeded;                          /* planes that hold input */
    int32_t depth;                           /* planes that the totals need */
} Tile;

/* The count is MAX_PLANES, which a pragma cannot name. */
#define UNROLLED _Pragma("GCC unroll 21")
#define EACH(number, count) UNROLLED for (int number = 0; number < (count); number++)
#define FULL_ADDER(sum, a, b, carry) (carry = (a & b) | (sum & (a ^ b)), sum ^= a ^ b)
/* Asking whether a block is still alive pays only once a sequence needs this many of the rows so far. */
#define WORTH_ASKING 4

/* Defines NAME(tile), which adds the bitmaps to the counters and returns a bit per block in which a sequence passed.
   It works on ABREAST vectors of BYTES bytes, one or two, which share the loop's overhead. It is compiled for TARGET,
   and ANY(v) says whether a vector has a bit set.

   - `need >> depth` is not 0 when the need is more than a counter can hold, so that nothing can pass.
   - Each row adds at most 1, so a sequence is lost once its sum is below `lacking`: the need less the rows to come.
     When the vectors are wholly lost, their other rows are not read. Rare rows come first, so that this is early.
   - `alive` is sum >= lacking, worked out from the lowest bit up. Where `lacking` has a 1, the sum needs a 1 and must
     hold its own in the lower bits; where it has a 0, either is enough.
   - Four rows go in through three full adders, each an XOR for the sum and a majority for the carry. Two of them add
     a pair of rows each to plane 0, and the third adds their carries to plane 1. Only its carry ripples further. */
#define DEFINE_COUNTER(NAME, TARGET, BYTES, ABREAST, ANY)                                                              \
    typedef uint64_t NAME##_v __attribute__((vector_size(BYTES), aligned(1), may_alias));                              \
    TARGET static inline __attribute__((always_inline)) uint64_t NAME##_at(Tile *tile, int depth) {                    \
        uint8_t **rows = tile->rows;                                                                                   \
        const ptrdiff_t row_count = tile->row_count, seeded = tile->seeded;                                            \
        const ptrdiff_t ahead = tile->ahead;                                                                           \
        const size_t end = tile->blocks * BLOCK_BYTES;                                                                 \
        const NAME##_v none = {0};                                                                                     \
        uint64_t blocks = 0;                                                                                           \
        for (size_t done = 0; done < end; done += ABREAST * BYTES) {                                                   \
            const size_t at = ahead > 0 ? done : end - ABREAST * BYTES - done;                                         \
            NAME##_v sums[ABREAST][MAX_PLANES], alive[ABREAST], *passed = (NAME##_v *)(tile->passed + at / 8);         \
            const ptrdiff_t need = tile->need[at / BLOCK_BYTES];                                                       \
            EACH(v, ABREAST) passed[v] = none;                                                                         \
            if (need >> depth) continue;                                                                               \
            EACH(p, depth) EACH(v, ABREAST) sums[v][p] = p < seeded ? ((NAME##_v *)(tile->planes[p] + at / 8))[v] : none; \
            ptrdiff_t row = 0, ask_at = row_count - need + WORTH_ASKING;                                               \
            for (;; ask_at = row + 1 + row_count / 8) {                                                                \
                for (ask_at = ask_at < row_count ? ask_at : row_count; row < ask_at; row += ROWS_AT_ONCE) {            \
                    EACH(k, ROWS_AT_ONCE) prefetch(rows[row + k] + at + ahead);                                        \
                    EACH(v, ABREAST) {                                                                                 \
                        NAME##_v *sum = sums[v], twos[2], carry;                                                       \
                        EACH(k, 2) {                                                                                   \
                            const NAME##_v a = ((NAME##_v *)(rows[row + 2 * k] + at))[v];                              \
                            const NAME##_v b = ((NAME##_v *)(rows[row + 2 * k + 1] + at))[v];                          \
                            FULL_ADDER(sum[0], a, b, twos[k]);                                                         \
                        }                                                                                              \
                        FULL_ADDER(sum[1], twos[0], twos[1], carry);                                                   \
                        UNROLLED for (int p = 2; p < depth; p++) {                                                     \
                            const NAME##_v next = sum[p] & carry;                                                      \
                            sum[p] ^= carry, carry = next;                                                             \
                        }                                                                                              \
                    }                                                                                                  \
                }                                                                                                      \
                const ptrdiff_t lacking = row >= row_count ? need : need - (row_count - row);                          \
                EACH(v, ABREAST) alive[v] = ~none;                                                                     \
                EACH(p, depth) {                                                                                       \
                    if (lacking >> p & 1) {                                                                            \
                        EACH(v, ABREAST) alive[v] &= sums[v][p];                                                       \
                    } else {                                                                                           \
                        EACH(v, ABREAST) alive[v] |= sums[v][p];                                                       \
                    }                                                                                                  \
                }                                                                                                      \
                const NAME##_v any = alive[0] | alive[ABREAST - 1];                                                    \
                if (!(ANY(any))) break;                                                                                \
                if (row < row_count) continue;                                                                         \
                EACH(p, depth) EACH(v, ABREAST)((NAME##_v *)(tile->planes[p] + at / 8))[v] = sums[v][p];               \
                EACH(v, ABREAST) passed[v] = alive[v];                                                                 \
                blocks |= (uint64_t)1 << at / BLOCK_BYTES;                                                             \
                break;                                                                                                 \
            }                                                                                                          \
        }                                                                                                              \
        return blocks;                                                                                                 \
    }                                                                                                                  \
    /* A constant depth keeps the counters in registers. */                                                            \
    TARGET static uint64_t NAME(Tile *tile) {                                                                          \
        return tile->depth <= 4   ? NAME##_at(tile, 4)                                                                 \
               : tile->depth == 5 ? NAME##_at(tile, 5)                                                                 \
               : tile->depth == 6 ? NAME##_at(tile, 6)                                                                 \
               : tile->depth <= 9 ? NAME##_at(tile, 9)                                                                 \
               : tile->depth < 13 ? NAME##_at(tile, 12)                                                                \
                                  : NAME##_at(tile, MAX_PLANES);                                                       \
    }

enum { PORTABLE, AVX2, AVX512 };

/* Only tile.py is compiled with the counters. The widest that the processor runs is found at run time. */
#ifdef FMATCH_COUNTERS
#define ANY_PORTABLE(v) v[0] | v[1]
DEFINE_COUNTER(count_portable, , 16, 2, ANY_PORTABLE)

#ifdef __x86_64__
#include <immintrin.h>
#define ANY_AVX2(v) !_mm256_testz_si256((__m256i)v, (__m256i)v)
#define ANY_AVX512(v) _mm512_test_epi64_mask((__m512i)v, (__m512i)v)
DEFINE_COUNTER(count_avx2, __attribute__((target("avx2"))), 32, 2, ANY_AVX2)
DEFINE_COUNTER(count_avx512, __attribute__((target("avx512f"))), 64, 1, ANY_AVX512)
static int widest_vectors(void) {
    return __builtin_cpu_supports("avx512f") ? AVX512 : __builtin_cpu_supports("avx2") ? AVX2 : PORTABLE;
}
#else
#define count_avx2 count_portable
#define count_avx512 count_portable
static int widest_vectors(void) { return PORTABLE; }
#endif

static uint64_t count_tile(Tile *tile, int vectors) {
    return vectors == AVX512 ? count_avx512(tile) : vectors == AVX2 ? count_avx2(tile) : count_portable(tile);
}
#endif
#endif
