/* Eight floats side by side, in the compiler's portable vectors. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#include "core/math/draws/lanes.h"

/* Only static functions take these, so it does not matter that plain C and AVX2 would pass them differently. */
#pragma GCC diagnostic ignored "-Wpsabi"

typedef float Vector __attribute__((vector_size(LANES * sizeof(float)), aligned(LANES * sizeof(float))));
typedef int32_t VectorMask __attribute__((vector_size(sizeof(Vector))));

static inline Vector vector_of(float x)
{
    return x + (Vector){0};
}

static inline Vector vector_choose(VectorMask mask, Vector yes, Vector no)
{
    return (Vector)((mask & (VectorMask)yes) | (~mask & (VectorMask)no));
}

static inline Vector vector_min(Vector a, Vector b)
{
    return vector_choose(a < b, a, b);
}

/* A NaN in `a` gives `b`. */
static inline Vector vector_max(Vector a, Vector b)
{
    return vector_choose(a > b, a, b);
}

static inline Vector vector_sqrt(Vector x)
{
    for (int lane = 0; lane < LANES; lane++)
        x[lane] = sqrtf(x[lane]);
    return x;
}

static inline bool vector_all(VectorMask mask)
{
    int32_t all = -1;
    for (int lane = 0; lane < LANES; lane++)
        all &= mask[lane];
    return all;
}
