/* Summaries of an array of floats. */
#pragma once

#include <stdint.h>

double floats_sum(const float *values, int64_t count);

/* The sum of squares. */
double floats_energy(const float *values, int64_t count);
