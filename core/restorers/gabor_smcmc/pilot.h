/* The signal on which the sampler works: whitened, so that its noise has variance 1 at every frequency, and at a lower
 * rate where the music leaves the top of the band to the noise. After sampling it is the pilot for the last step. */
#pragma once

#include "core/restorers/steady/stage.h"

typedef struct {
    int decimation;    /* the recording's frames for each sample here */
    int64_t lead;      /* the samples that come before the signal's first frame */
    int64_t count;     /* of samples, with the lead and the padding at the end */
    float *samples;    /* in the segment's arena */
    SteadyDrift drift; /* by which it was whitened, with the spectrum */
    const SteadySpectrum *spectrum;
} Pilot;

/* The greatest power of two that leaves this much bandwidth. */
int pilot_decimation(double rate_hz, double bandwidth_hz);

/* Fills a pilot that has all but its samples. Returns false only when the watch has told it to stop. */
bool pilot_whiten(const SteadyTask *task, const Watch *watch, Pilot *pilot);

/* The power by which each bin of a transform of `size` frames was divided, before drift. */
void pilot_bin_powers(const Pilot *pilot, int size, float *powers);

/* A slice of `size` frames is, here, a slice of size / decimation samples from this one on, with the same bins. */
static inline int64_t pilot_sample_at(const Pilot *pilot, int64_t frame)
{
    return pilot->lead + frame / pilot->decimation;
}
