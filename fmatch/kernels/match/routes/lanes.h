/* Levenshtein distances of several sequences of one length at once, one in each 64-bit lane of a vector.
   The method is that of `Pattern.levenshtein`, whose steps wait for each other and leave most of a processor idle. */
#ifndef FMATCH_LANES_H
#define FMATCH_LANES_H

#include "paths.h"

enum {
    LANES = 4,
    MOST_WORDS = 5 /* of 64 query tokens each */
};

typedef uint64_t Lanes __attribute__((vector_size(8 * LANES)));

/* The arrays of a `Pattern`, and the sequences to compare with it. */
typedef struct {
    const uint32_t *slots;
    const uint64_t *masks;
    ptrdiff_t size, length, width; /* query tokens, and the sequences' tokens and bytes per token */
    uint32_t word_mask;
    const uint8_t *tokens[LANES];
    ptrdiff_t edits[LANES]; /* out */
} Abreast;

INLINED void measure_lanes(Abreast *job, const int words) {
    const Lanes none = {0};
    Lanes rises[MOST_WORDS], falls[MOST_WORDS];
    for (int word = 0; word < words; word++) rises[word] = ~none, falls[word] = none;
    for (ptrdiff_t at = 0; at < job->length * job->width; at += job->width) {
        const uint64_t *row[LANES];
        EACH(lane, LANES) row[lane] = job->masks + job->slots[load32(job->tokens[lane] + at) & job->word_mask] * words;
        Lanes up_carry = none + 1, down_carry = none;
        for (int word = 0; word < words; word++) {
            const Lanes equal = (Lanes){row[0][word], row[1][word], row[2][word], row[3][word]} | down_carry;
            const Lanes same = (((equal & rises[word]) + rises[word]) ^ rises[word]) | equal | falls[word];
            const Lanes up = falls[word] | ~(same | rises[word]), down = same & rises[word];
            const Lanes moved = up << 1 | up_carry;
            rises[word] = down << 1 | down_carry | ~(same | moved), falls[word] = moved & same;
            up_carry = up >> 63, down_carry = down >> 63;
        }
    }
    EACH(lane, LANES) job->edits[lane] = job->length;
    for (int word = 0; word < words; word++) {
        const uint64_t used = ~(uint64_t)0 >> (word == words - 1 ? -job->size & 63 : 0);
        const Lanes rising = rises[word] & used, falling = falls[word] & used;
        EACH(lane, LANES) job->edits[lane] += __builtin_popcountll(rising[lane]) - __builtin_popcountll(falling[lane]);
    }
}

/* A constant number of words keeps the column in registers. */
#define DEFINE_LANES(NAME, TARGET)                                                                                     \
    TARGET static void NAME##_measure(Abreast *job) {                                                                  \
        const int words = (job->size + 63) / 64;                                                                       \
        words == 1   ? measure_lanes(job, 1)                                                                           \
        : words == 2 ? measure_lanes(job, 2)                                                                           \
        : words == 3 ? measure_lanes(job, 3)                                                                           \
                     : measure_lanes(job, words);                                                                      \
    }

DEFINE_LANES(portable, )
#ifdef __x86_64__
DEFINE_LANES(avx2, FOR_AVX2)
#endif
#define measure_abreast(vectors, job) ON_PATH(vectors, measure)(job)
#endif
