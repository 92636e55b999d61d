/* Bit tricks, and what all vector code shares. */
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
    BLOCK = 512, /* sequences whose bits fill one cache line */
    BLOCK_BYTES = BLOCK / 8,
    BLOCK_WORDS = BLOCK / 64,
    TILE_BLOCKS = 128,/* blocks that are counted in one call */
    TILE_WORDS = TILE_BLOCKS * BLOCK_WORDS
};

#define INLINED static inline __attribute__((always_inline))
/* The count is that of the longest such loop, over the planes of the widest counter. */
#define UNROLLED _Pragma("GCC unroll 21")
#define EACH(number, count) UNROLLED for (int number = 0; number < (count); number++)

/* Vector code is compiled for each of these. The widest that the processor runs is found at run time. */
enum { PORTABLE, AVX2, AVX512 };

#ifdef __x86_64__
#define FOR_AVX2 __attribute__((target("avx2,popcnt,bmi,bmi2")))
#define FOR_AVX512 __attribute__((target("avx512f,avx512vl,avx512bw,popcnt,bmi,bmi2")))
static int widest_vectors(void) {
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") || !__builtin_cpu_supports("bmi2"))
        return PORTABLE;
    return __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw") ? AVX512 : AVX2;
}
#else
static int widest_vectors(void) { return PORTABLE; }
#endif
#endif
