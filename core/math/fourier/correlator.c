#include "core/math/fourier/correlator.h"

#include <string.h>

#include "core/math/filters/ar.h"
#include "core/math/wide.h"

Correlator correlator_open(int frames, int size, CpuLevel cpu, Arena *arena)
{
    const Correlator correlator = {.kernels = fourier_kernels(cpu),
                                   .fft = fft_new(size, cpu),
                                   .size = size,
                                   .frames = frames,
                                   .window = ARENA_NEW(arena, float, frames),
                                   .samples = ARENA_NEW(arena, float, size),
                                   .spectrum = ARENA_NEW(arena, float complex, fft_bins(size))};
    ar_window(correlator.window, frames);
    return correlator;
}

void correlator_close(Correlator *correlator)
{
    fft_free(correlator->fft);
}

WIDE void correlator_run(const Correlator *correlator, const float *x, int order, double *r)
{
    const int size = correlator->size, frames = correlator->frames, bins = fft_bins(size);
    float *restrict samples = correlator->samples;
    float complex *restrict spectrum = correlator->spectrum;
    correlator->kernels.multiply(x, correlator->window, frames, samples);
    memset(samples + frames, 0, (size_t)(size - frames) * sizeof *samples);
    fft_forward(correlator->fft, samples, spectrum);
    correlator->kernels.powers(spectrum, bins, samples);
    for (int bin = 0; bin < bins; bin++)
        spectrum[bin] = samples[bin];
    fft_inverse(correlator->fft, spectrum, samples);
    for (int lag = 0; lag <= order; lag++)
        r[lag] = samples[lag] / (double)size;
}
