/* Alpha's posterior through time, from samples of noise alone.
 *
 * Any linear filter leaves a stable law's alpha as it was, so the noise may be coloured. Its samples then depend on
 * each other, and the band widens by as much as the large ones are seen to come in clusters. */
#pragma once

#include "core/math/cpu.h"
#include "core/math/stable/posterior.h"

/* Each posterior draws on the noise this far to either side, and most on the nearest. */
static const double ALPHA_REACH_SECONDS = 1;

typedef struct {
    const float *samples; /* exact zeros count as missing, unless there is a floor */
    int64_t frames;
    double rate_hz;
    double floor_variance; /* of Gaussian noise that is known to be there too, but is not in the samples; or 0 */
    uint64_t seed;         /* for the floor's draws */
    CpuLevel cpu;
} NoiseSamples;

/* Posterior i stands for the frames from i * step_frames to the next one's, a tenth of a second. */
typedef struct {
    int64_t step_frames, count;
    AlphaPosterior *posteriors;
} AlphaTrack;

/* The track lives in the arena, at 8 KB a second. */
AlphaTrack stable_track(const NoiseSamples *noise, Arena *arena);

/* The same, for a caller that makes several tracks and so keeps the tables. */
AlphaTrack stable_track_with(StableTables *tables, const NoiseSamples *noise, Arena *arena);
