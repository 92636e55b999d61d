/* Finding a short string in a short one, where setting up memmem would take longer than the search. */
#ifndef FMATCH_SUBSTRING_H
#define FMATCH_SUBSTRING_H

#include "simd.h"

enum { FIND_OVERRUN = 64 }; /* readable bytes that must follow the text, and the places that are tried at once */

typedef uint8_t Sixteen __attribute__((vector_size(16)));
typedef char SixteenChars __attribute__((vector_size(16)));

/* A bit for each of sixteen places, set where the text has these two bytes, `apart` from each other. */
INLINED uint64_t places_of(const uint8_t *text, ptrdiff_t apart, uint8_t first, uint8_t last) {
    Sixteen firsts, lasts;
    memcpy(&firsts, text, 16);
    memcpy(&lasts, text + apart, 16);
    SixteenChars both = (SixteenChars)((firsts == first) & (lasts == last));
#ifdef __SSE2__
    return __builtin_ia32_pmovmskb128(both);
#else
    /* The product gathers one bit of each byte in the top one. */
    uint64_t halves[2], lowest = 0x0101010101010101, gather = 0x0102040810204080;
    memcpy(halves, &both, 16);
    return (halves[0] & lowest) * gather >> 56 | (halves[1] & lowest) * gather >> 56 << 8;
#endif
}

/* The first place from `at` where the needle stands, or -1. Only where its ends agree is the rest compared. */
INLINED ptrdiff_t find_bytes(const uint8_t *text, ptrdiff_t at, ptrdiff_t end, const uint8_t *needle, ptrdiff_t size) {
    for (; at + size <= end; at += FIND_OVERRUN) {
        uint64_t places = 0;
        EACH(part, 4) places |= places_of(text + at + 16 * part, size - 1, needle[0], needle[size - 1]) << 16 * part;
        for (; places; places &= places - 1) {
            ptrdiff_t place = at + lowest_bit(places), same = 1;
            if (place + size > end) return -1;
            while (same < size - 1 && text[place + same] == needle[same]) same++;
            if (same >= size - 1) return place;
        }
    }
    return -1;
}
#endif
