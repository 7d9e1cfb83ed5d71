/* The white noise in a series of measurements.
 *
 * A series may itself be a steady random process, so a steady spectrum is no sign of noise there. All that tells the
 * two apart is that a signal of few parameters in white noise may explain the series better than any signal alone. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "core/base/memory.h"
#include "core/math/cpu.h"

/* Variances, without the outliers. All are zero if the series is constant. */
typedef struct {
    double low, mean, high; /* of the posterior: its mean and its 95% band */
    double safe;            /* what a filter may take it for with little risk of harm; 0 if there may well be none */
    double ceiling; /* `high`; or, where there may well be none, all that there is room for under the spectrum */
    bool is_uneven; /* the series' level changes much, outliers apart */
} SeriesNoise;

/* The variance that error bars must gain, where a filter was told of only so much noise. Bars that suit three quarters
 * of the ceiling still hold nine samples in ten, should the noise be so high. */
static inline double series_unseen_variance(SeriesNoise noise, double told)
{
    return 0.75 * noise.ceiling > told ? 0.75 * noise.ceiling - told : 0;
}

SeriesNoise series_noise(const float *samples, int64_t frames, CpuLevel cpu, Arena *arena);

/* The samples with zeros in place of each long run of missing ones, so that series_noise skips it. What fills such a
 * run has no noise, and would pass for the series' quietest part. `removed` is what the earlier stages took out. */
const float *series_unfilled(const float *samples, const float *removed, int64_t frames, Arena *arena);

/* outliers.c. How the level of a series' interpolation errors varies. */
typedef struct {
    double quiet_variance; /* of the white noise that would explain them where they are least */
    double evenness;       /* the effective share of the samples, where loud parts outweigh the rest: 1 at most */
} SeriesLevels;

/* Replaces each outlier by its interpolation under an autoregressive model (Martin and Thomson 1982). */
SeriesLevels series_clean(float *samples, int64_t frames, CpuLevel cpu, Arena *arena);
