/* What the screen and the scan share. */
#ifndef FMATCH_PATHS_H
#define FMATCH_PATHS_H

#include "simd.h"

enum { CACHE_LINE = 64 };

typedef struct {
    uint32_t sequence, shared; /* its number in the part, and the most tokens that it can share with the query */
} Sharer;

/* Code is compiled twice, as portable_NAME and avx2_NAME. A processor with AVX-512 can run the latter. */
#ifdef __x86_64__
#define ON_PATH(vectors, name) ((vectors) == PORTABLE ? portable_##name : avx2_##name)
#else
#define ON_PATH(vectors, name) portable_##name
#endif
#endif
