/* Finds digital silence. Any run long enough must hold one of a sparse grid of frames, so only those are probed. */
#include "core/math/silence.h"

#include <math.h>
#include <string.h>

/* Longer than a quiet bass note rests on zero in 16 bits. */
static const double LEAST_SILENCE_SECONDS = 0.005;

Silence silence_next(const float *samples, int64_t frames, int64_t from, double rate_hz)
{
    const int64_t least = (int64_t)ceil(LEAST_SILENCE_SECONDS * rate_hz);
    for (int64_t probe = from + least - 1; probe < frames; probe += least) {
        if (samples[probe] != 0)
            continue;
        Silence run = {probe, probe};
        while (run.from > from && samples[run.from - 1] == 0)
            run.from--;
        while (run.to < frames && samples[run.to] == 0)
            run.to++;
        if (run.to - run.from >= least)
            return run;
    }
    return (Silence){frames, frames};
}

void silence_keep(const float *samples, int64_t frames, double rate_hz, float *values)
{
    for (Silence run = {0, 0}; run.to < frames;) {
        run = silence_next(samples, frames, run.to, rate_hz);
        memset(values + run.from, 0, (run.to - run.from) * sizeof *values);
    }
}
