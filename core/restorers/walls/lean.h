/* Leaning on the cleaner wall, at each moment and in each band.
 *
 * With the walls matched, their mean is the music plus (nL + nR) / 2, and their difference nL - nR holds no music. The
 * best mix is mean - lean * difference, where lean = (vL - vR) / (2 (vL + vR)) for noise variances vL and vR: 1/2 takes
 * the right wall alone, and -1/2 the left. Whatever the lean, the music passes unchanged. */
#pragma once

#include <stdint.h>

#include "core/base/memory.h"
#include "core/math/cpu.h"

typedef struct Leaner Leaner;

/* For blocks of up to `most_frames`. Its buffers come from the arena. */
Leaner *leaner_new(double rate_hz, int64_t most_frames, CpuLevel cpu, Arena *arena);
void leaner_free(Leaner *leaner);

/* Turns a block's mean into the best mix. Within LEAN_MARGIN_SECONDS of its ends the evidence is one-sided. */
void leaner_mix(Leaner *leaner, float *mean, const float *difference, int64_t frames);

static const double LEAN_MARGIN_SECONDS = 0.1;
