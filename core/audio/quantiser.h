/* Rounds samples to the values that a format can hold. */
#pragma once

#include "core/audio/format.h"
#include "core/math/draws/random.h"

typedef struct {
    AudioFormat format;
    bool with_dither;
    Random random;
    int64_t saturated_samples; /* so far */
} Quantiser;

/* Dither is triangular, of one step either way, and the same in every channel, so that equal channels stay equal. */
Quantiser quantiser_new(const AudioFormat *format, bool with_dither, uint64_t seed);

/* Integers are rounded to the nearest, ties to even, and saturate. A sample that equals its `original`, and that the
 * format can hold, is never dithered. `rounded` may be `samples`. */
void quantiser_round(Quantiser *quantiser, const double *samples, const double *original, double *rounded,
                     int64_t frames);
