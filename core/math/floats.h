/* Summaries of an array of floats. */
#pragma once

#include <stdint.h>

double floats_sum(const float *values, int64_t count);

/* The sum of squares. */
double floats_energy(const float *values, int64_t count);

/* The value that this share of the others lies beneath. Reorders them. There must be at least one. */
float floats_quantile(float *values, int count, double share);
