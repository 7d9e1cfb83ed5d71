/* Summaries of an array of floats. */
#pragma once

#include <stdint.h>

#include "core/math/quantile.h"

double floats_sum(const float *values, int64_t count);

/* The sum of squares. */
double floats_energy(const float *values, int64_t count);

static inline float floats_quantile(float *values, int count, double share)
{
    return quantile_select(values, count, share);
}
