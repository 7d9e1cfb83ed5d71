/* The greatest magnitude in a run of samples. */
#pragma once

#include "core/math/draws/lanes.h"
#include "core/math/scalar.h"

static inline float peak_magnitude(const float *values, int count)
{
    float lanes[LANES] = {0}, most = 0;
    int t = 0;
    for (; t + LANES <= count; t += LANES)
#pragma GCC unroll 1
        for (int lane = 0; lane < LANES; lane++)
            lanes[lane] = max_float(fabsf(values[t + lane]), lanes[lane]);
    for (; t < count; t++)
        most = max_float(fabsf(values[t]), most);
    for (int lane = 0; lane < LANES; lane++)
        most = max_float(lanes[lane], most);
    return most;
}

/* The first that has it. */
static inline int peak_index(const float *values, int count)
{
    const float most = peak_magnitude(values, count);
    int t = 0;
    while (t < count - 1 && fabsf(values[t]) != most)
        t++;
    return t;
}
