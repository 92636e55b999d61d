/* Counts the tokens of a sequence that the query has nearby. screen.py says why that bounds the score. */
#ifndef FMATCH_SCREEN_H
#define FMATCH_SCREEN_H

#include "paths.h"
#include "tile.h"

enum {
    LONGEST_SCREENED = 320, /* tokens, on either side */
    WIDEST_CHUNK = 32,      /* tokens in one vector */
    WIDEST_TOKEN = 4,       /* bytes */
    SEQUENCES_AHEAD = 8     /* whose tokens are on their way while one is compared */
};

/* A chunk is the low bytes of as many tokens as fill a vector. They are not in the tokens' order, which would take
   shuffles, but all chunks have the same one. */
typedef struct {
    uint8_t chunks[3 * LONGEST_SCREENED][WIDEST_CHUNK]; /* [LONGEST_SCREENED + i] starts at the query's token i */
    uint8_t picks[WIDEST_TOKEN][WIDEST_CHUNK];          /* the bytes that each of a chunk's loads contributes */
    uint8_t places[WIDEST_CHUNK];                       /* which token each byte of a chunk is */
    int32_t needs[LONGEST_SCREENED + 2];                /* in: matches needed with 0, 1, ... detours; then too many */
    int32_t size, width;                                /* the query's tokens, and the bytes of a stored token */
} Windows;

/* Each load starts one byte earlier than the last one ended, so that its low bytes fall in places of their own. */
INLINED int load_offset(int load, int bytes) { return load * (bytes - 1); }

/* Lists the sequences of a tile that are alive. Each plane holds one bit of their counts. */
INLINED size_t list_sharers(const Tile *tile, uint32_t first, Sharer *out, const int depth) {
    const Sharer *start = out;
    for (int number = 0; number < tile->count; number++) {
        const Survivor *block = tile->survivors + number;
        const uint32_t block_start = first + BLOCK * tile->places[number];
        uint32_t words = 0;
        EACH(word, BLOCK_WORDS) words |= (block->alive[word] != 0) << word;
        for (; words; words &= words - 1)
            for (uint64_t word = lowest_bit(words), alive = block->alive[word]; alive; alive &= alive - 1) {
                const int bit = lowest_bit(alive);
                uint32_t shared = 0;
                for (int plane = depth - 1; plane >= 0; plane--)
                    shared = 2 * shared + (block->sums[plane][word] >> bit & 1);
                *out++ = (Sharer){block_start + 64 * word + bit, shared};
            }
    }
    return out - start;
}

/* Defines the functions for vectors of BYTES bytes, compiled for TARGET. COUNT(v) is the number of bytes that are set.

   `near` marks the tokens that equal one of the query's on the diagonals so far. Those that the difference in length
   opens come first, and each detour opens one more on either side. `origin` is the lowest of the first kind. */
#define DEFINE_SCREEN(NAME, TARGET, BYTES, COUNT)                                                                      \
    typedef int8_t NAME##_chunk __attribute__((vector_size(BYTES), aligned(1), may_alias));                            \
    TARGET INLINED NAME##_chunk NAME##_narrow(const Windows *windows, const uint8_t *tokens, const int width) {        \
        NAME##_chunk chunk = {0};                                                                                      \
        for (int load = 0; load < width; load++)                                                                       \
            chunk |= *(NAME##_chunk *)(tokens + load_offset(load, BYTES)) & *(NAME##_chunk *)windows->picks[load];     \
        return chunk;                                                                                                  \
    }                                                                                                                  \
    TARGET static void NAME##_load(Windows *windows, const uint32_t *words, int size, int width) {                     \
        for (int load = 0; load < width && width != windows->width; load++)                                            \
            for (int lane = 0; lane < BYTES; lane++) {                                                                 \
                const int byte = load_offset(load, BYTES) + lane;                                                      \
                windows->picks[load][lane] = byte % width ? 0 : 0xFF;                                                  \
                if (byte % width == 0) windows->places[lane] = byte / width;                                           \
            }                                                                                                          \
        uint8_t tokens[(LONGEST_SCREENED + 2 * BYTES) * WIDEST_TOKEN] = {0};                                           \
        for (int at = 0; at < size; at++) tokens[(BYTES + at) * width] = words[at];                                    \
        for (int at = -BYTES; at < size || at < windows->size; at++)                                                   \
            *(NAME##_chunk *)windows->chunks[LONGEST_SCREENED + at] =                                                  \
                NAME##_narrow(windows, tokens + (BYTES + at) * width, width);                                          \
        windows->size = size, windows->width = width;                                                                  \
    }                                                                                                                  \
    TARGET INLINED size_t NAME##_keep(const Windows *windows, const uint8_t *tokens, int length, Sharer *sharers,      \
                                      size_t count, const int width, const int chunks) {                               \
        const size_t stride = (size_t)(length + 1) * width;                                                            \
        const int longer = length > windows->size ? length - windows->size : 0;                                        \
        const int apart = 2 * longer + windows->size - length;                                                         \
        const uint8_t(*origin)[WIDEST_CHUNK] = windows->chunks + LONGEST_SCREENED - longer;                            \
        const NAME##_chunk inside = *(NAME##_chunk *)windows->places < (int8_t)(length - (chunks - 1) * BYTES);        \
        size_t kept = 0, fetched = 0;                                                                                  \
        for (size_t at = 0; at < count; at++) {                                                                        \
            for (; fetched < count && fetched <= at + SEQUENCES_AHEAD; fetched++)                                      \
                for (int line = 0; line < chunks * BYTES * width + 63; line += 64)                                     \
                    prefetch(tokens + sharers[fetched].sequence * stride + line);                                      \
            const Sharer sharer = sharers[at];                                                                         \
            NAME##_chunk own[LONGEST_SCREENED / BYTES], near[LONGEST_SCREENED / BYTES];                                \
            for (int k = 0; k < chunks; k++) {                                                                         \
                own[k] = NAME##_narrow(windows, tokens + sharer.sequence * stride + k * BYTES * width, width);         \
                near[k] = (NAME##_chunk){0};                                                                           \
            }                                                                                                          \
            for (int diagonal = 1; diagonal < apart; diagonal++)                                                       \
                for (int k = 0; k < chunks; k++) near[k] |= own[k] == *(NAME##_chunk *)origin[k * BYTES + diagonal];   \
            int is_near = 0;                                                                                           \
            for (int detours = 0; windows->needs[detours] <= (int32_t)sharer.shared; detours++) {                      \
                int matches = 0;                                                                                       \
                for (int k = 0; k < chunks; k++) {                                                                     \
                    near[k] |= own[k] == *(NAME##_chunk *)origin[k * BYTES - detours];                                 \
                    near[k] |= own[k] == *(NAME##_chunk *)origin[k * BYTES + apart + detours];                         \
                    if (k + 1 == chunks) near[k] &= inside;                                                            \
                    matches += COUNT(near[k]);                                                                         \
                }                                                                                                      \
                is_near |= matches >= windows->needs[detours];                                                         \
            }                                                                                                          \
            sharers[kept] = sharer, kept += is_near;                                                                   \
        }                                                                                                              \
        return kept;                                                                                                   \
    }                                                                                                                  \
    /* Constant widths and chunks keep a sequence in registers. */                                                     \
    TARGET INLINED size_t NAME##_keep_at(const Windows *w, const uint8_t *tokens, int length, Sharer *sharers,         \
                                         size_t count, const int width) {                                              \
        const int chunks = (length + BYTES - 1) / BYTES;                                                               \
        return chunks == 1   ? NAME##_keep(w, tokens, length, sharers, count, width, 1)                                \
               : chunks == 2 ? NAME##_keep(w, tokens, length, sharers, count, width, 2)                                \
               : chunks == 3 ? NAME##_keep(w, tokens, length, sharers, count, width, 3)                                \
                             : NAME##_keep(w, tokens, length, sharers, count, width, chunks);                          \
    }                                                                                                                  \
    TARGET static size_t NAME##_keep_near(const Windows *w, const uint8_t *tokens, int length, Sharer *sharers,        \
                                          size_t count) {                                                              \
        return w->width == 2 ? NAME##_keep_at(w, tokens, length, sharers, count, 2)                                    \
                             : NAME##_keep_at(w, tokens, length, sharers, count, 4);                                   \
    }                                                                                                                  \
    TARGET static size_t NAME##_list(const Tile *tile, uint32_t first, Sharer *out) {                                  \
        return tile->depth == 5   ? list_sharers(tile, first, out, 5)                                                  \
               : tile->depth == 6 ? list_sharers(tile, first, out, 6)                                                  \
                                  : list_sharers(tile, first, out, tile->depth);                                       \
    }

/* A set byte adds 1 to each half's sum, and the product gathers the sums in the top byte. */
typedef uint64_t Halves __attribute__((vector_size(16)));
#define COUNT_PORTABLE(v)                                                                                              \
    (int)(((((Halves)v)[0] & 0x0101010101010101) + (((Halves)v)[1] & 0x0101010101010101)) * 0x0101010101010101 >> 56)
DEFINE_SCREEN(portable, , 16, COUNT_PORTABLE)

#ifdef __x86_64__
#include <immintrin.h>
#define COUNT_AVX2(v) __builtin_popcount(_mm256_movemask_epi8((__m256i)v))
DEFINE_SCREEN(avx2, FOR_AVX2, 32, COUNT_AVX2)
#endif

#define load_windows(vectors, ...) ON_PATH(vectors, load)(__VA_ARGS__)
#define keep_near(vectors, ...) ON_PATH(vectors, keep_near)(__VA_ARGS__)
#define list_passed(vectors, ...) ON_PATH(vectors, list)(__VA_ARGS__)
#endif
