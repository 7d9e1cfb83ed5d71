/* By overlap and save. The transposed filter's gains are the conjugates, which are kept after the filter's own. */
#include "core/math/fourier/convolver.h"

#include <string.h>

#include "core/math/scalar.h"
#include "core/math/wide.h"

enum { LEAST_TRANSFORMED_ORDER = 200, FRAMES_PER_TAP = 4 };

Convolver convolver_open(const float *taps, int order, CpuLevel cpu, Arena *arena)
{
    Convolver convolver = {ar_kernels(cpu), fourier_kernels(cpu), taps, order,
                           .size = fft_size_near(FRAMES_PER_TAP * order)};
    if (order < LEAST_TRANSFORMED_ORDER)
        return convolver;
    convolver.fft = fft_new(convolver.size, cpu);
    convolver.samples = ARENA_NEW(arena, float, convolver.size);
    convolver.gains = ARENA_NEW(arena, float complex, 2 * fft_bins(convolver.size));
    convolver.spectrum = ARENA_NEW(arena, float complex, fft_bins(convolver.size));
    return convolver;
}

void convolver_close(Convolver *convolver)
{
    fft_free(convolver->fft);
}

WIDE void convolver_renew(const Convolver *convolver)
{
    if (!convolver->fft)
        return;
    const int size = convolver->size, bins = fft_bins(size);
    memset(convolver->samples, 0, size * sizeof(float));
    convolver->ar.add_scaled(convolver->samples, convolver->taps, 1.0F / size, convolver->order + 1);
    fft_forward(convolver->fft, convolver->samples, convolver->gains);
    for (int k = 0; k < bins; k++)
        convolver->gains[bins + k] = conjf(convolver->gains[k]);
}

/* Reads in[0 .. count + order). Each transform's first sound output is at `lead`. */
static void run(const Convolver *convolver, const float complex *gains, int lead, const float *in, float *out,
                int count)
{
    const int size = convolver->size, order = convolver->order;
    for (int from = 0; from < count; from += size - order) {
        const int taken = (int)min_int(size - order, count - from);
        memcpy(convolver->samples, in + from, (taken + order) * sizeof(float));
        memset(convolver->samples + taken + order, 0, (size - taken - order) * sizeof(float));
        fft_forward(convolver->fft, convolver->samples, convolver->spectrum);
        convolver->kernels.apply_gains(gains, fft_bins(size), convolver->spectrum);
        fft_inverse(convolver->fft, convolver->spectrum, convolver->samples);
        memcpy(out + from, convolver->samples + lead, taken * sizeof(float));
    }
}

void convolver_whiten(const Convolver *convolver, const float *x, float *e, int count)
{
    if (convolver->fft)
        run(convolver, convolver->gains, convolver->order, x - convolver->order, e, count);
    else
        ar_whiten(&convolver->ar, convolver->taps, convolver->order, x, e, count);
}

void convolver_whiten_transposed(const Convolver *convolver, const float *e, float *b, int count)
{
    if (convolver->fft)
        run(convolver, convolver->gains + fft_bins(convolver->size), 0, e, b, count);
    else
        ar_whiten_transposed(&convolver->ar, convolver->taps, convolver->order, e, b, count);
}
