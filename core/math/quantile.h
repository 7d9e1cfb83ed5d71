/* Order statistics. */
#pragma once

/* The value with this share of the others below it, from 0 (the least) to 1 (the greatest), in linear time on average.
 * Reorders the values, of which there must be at least one, and none NaN. */
float quantile_select(float *values, int count, double share);
