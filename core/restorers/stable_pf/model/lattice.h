/* Burg's (1975) fit of an autoregressive model, with a weight on each prediction error.
 *
 * Unlike a window on the samples, a weight can shut out a click without leaking the music's loud bands into its quiet
 * ones. The lattice works on errors and not on correlations, so floats are enough. */
#pragma once

#include <stdint.h>

#include "core/math/cpu.h"

/* Weighted sums over the forward and backward errors f and b: of f b, and of (f^2 + b^2) / 2. */
typedef struct {
    float cross, power;
} LatticeSums;

/* One stage. Each forward[i] and backward[i] gains `reflection` times the other. The sums that it returns are the next
 * stage's, which pairs forward[i] with backward[i - 1], for i from 1. */
typedef LatticeSums (*LatticeStage)(float *forward, float *backward, const float *weights, int count, float reflection);

LatticeStage lattice_stage(CpuLevel cpu);
LatticeSums lattice_stage_avx2(float *forward, float *backward, const float *weights, int count, float reflection);

/* Fills r[0..order] with the model's autocorrelation. weights[t] is for the errors whose newest sample is x[t].
 * `scratch` has room for 2 * count values. */
void lattice_fit(LatticeStage stage, const float *x, const float *weights, int count, int order, float *scratch,
                 double *r);

enum { LATTICE_MOST_ORDER = 48 };
