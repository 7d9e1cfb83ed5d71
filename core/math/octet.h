/* Eight floats side by side, in the compiler's portable vectors. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#include "core/math/cpu.h"
#include "core/math/scalar.h"

/* Only static functions take these, so it does not matter that plain C and AVX2 would pass them differently. */
#pragma GCC diagnostic ignored "-Wpsabi"

typedef float Octet __attribute__((vector_size(LANES * sizeof(float)), aligned(LANES * sizeof(float))));
typedef float LooseOctet __attribute__((vector_size(sizeof(Octet)), aligned(sizeof(float)), may_alias));
typedef int32_t OctetMask __attribute__((vector_size(sizeof(Octet))));

static inline Octet octet_of(float x)
{
    return x - (Octet){0};
}

static inline Octet octet_choose(OctetMask mask, Octet yes, Octet no)
{
    return (Octet)((mask & (OctetMask)yes) | (~mask & (OctetMask)no));
}

/* Written lane by lane, each of these three becomes one instruction where an Octet is one register. As with min_float
 * and max_float, a NaN in `a` gives `b`. */
static inline Octet octet_min(Octet a, Octet b)
{
#pragma GCC unroll 1
    for (int lane = 0; lane < LANES; lane++)
        ((float *)&a)[lane] = min_float(((float *)&a)[lane], ((float *)&b)[lane]);
    return a;
}

static inline Octet octet_max(Octet a, Octet b)
{
#pragma GCC unroll 1
    for (int lane = 0; lane < LANES; lane++)
        ((float *)&a)[lane] = max_float(((float *)&a)[lane], ((float *)&b)[lane]);
    return a;
}

static inline Octet octet_sqrt(Octet x)
{
#pragma GCC unroll 1
    for (int lane = 0; lane < LANES; lane++)
        ((float *)&x)[lane] = sqrtf(((float *)&x)[lane]);
    return x;
}

static inline Octet octet_clamp(Octet x, float least, float most)
{
    return octet_min(octet_max(x, octet_of(least)), octet_of(most));
}

static inline float octet_sum(Octet v)
{
    return ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]));
}

static inline bool octet_all(OctetMask mask)
{
    int32_t all = -1;
    for (int lane = 0; lane < LANES; lane++)
        all &= mask[lane];
    return all;
}
