/* Summaries of an array of floats. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

double floats_sum(const float *values, int64_t count);

/* The greatest magnitude, or 0 of none; and the first place that has it. */
float floats_peak(const float *values, int64_t count);
int floats_peak_index(const float *values, int count);

/* It stops at the first that is not. */
bool floats_are_zero(const float *values, int64_t count);

/* The arrays must not overlap. */
void floats_add_scaled(float *sums, const float *values, float scale, int64_t count);

/* out = a - b, which it returns. It must overlap neither. */
float *floats_difference(const float *a, const float *b, int64_t count, float *out);

/* The sum of squares. */
double floats_energy(const float *values, int64_t count);

/* Takes out the straight line that fits best. */
void floats_detrend(float *values, int64_t count);

/* Order statistics. */

/* The value with this share of the others below it, from 0 (the least) to 1 (the greatest), in linear time on average.
 * Reorders the values, of which there must be at least one, and none NaN. */
float quantile_select(float *values, int count, double share);
