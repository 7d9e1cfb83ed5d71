/* The short-time Fourier transform. The synthesis window is the analysis window's least-squares dual (Griffin and Lim
 * 1984), so any window and hop reconstruct exactly. */
#include "core/math/fourier/stft.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/math/fourier/kernels.h"
#include "core/math/scalar.h"

struct Stft {
    StftShape shape;
    FourierKernels kernels;
    Fft *fft;
    Arena arena;
    float *analysis, *synthesis; /* the windows, with the scaling folded in */
    float *windowed;
    float complex *slice;
};

/* The part of a window, from one offset to another, that lies on the signal. */
typedef struct {
    int64_t from, to;
} Overlap;

static Overlap overlap_of(const Stft *stft, int64_t start, int64_t frames)
{
    const int64_t from = clamp_int(-start, 0, stft->shape.size);
    return (Overlap){from, clamp_int(frames - start, from, stft->shape.size)};
}

/* Every window is a function of a half sine, which a recurrence gives far sooner than sin() would. */
static double fill_window(StftShape shape, float *window)
{
    const double step = M_PI / shape.size, twice_cosine = 2 * cos(step);
    double sine = 0, before = -sin(step), energy = 0;
    for (int n = 0; n < shape.size; n++) {
        const double hann = sine * sine, next = twice_cosine * sine - before;
        window[n] = shape.window == STFT_SINE ? sine : shape.window == STFT_HANN ? hann : 1;
        energy += square(window[n]);
        before = sine;
        sine = next;
    }
    return energy;
}

static void make_windows(Stft *stft)
{
    const int size = stft->shape.size, hop = stft->shape.hop;
    const float scale = 1 / sqrt(fill_window(stft->shape, stft->analysis));
    for (int n = 0; n < size; n++)
        stft->analysis[n] *= scale;
    for (int phase = 0; phase < min_int(hop, size); phase++) {
        float overlapped = 0;
        for (int n = phase; n < size; n += hop)
            overlapped += stft->analysis[n] * stft->analysis[n];
        for (int n = phase; n < size; n += hop)
            stft->synthesis[n] = stft->analysis[n] / (overlapped * size);
    }
}

Stft *stft_new(StftShape shape, CpuLevel cpu)
{
    Stft *stft = memory_new(1, sizeof *stft);
    stft->shape = shape;
    stft->kernels = fourier_kernels(cpu);
    stft->fft = fft_new(shape.size, cpu);
    stft->analysis = ARENA_NEW(&stft->arena, float, shape.size);
    stft->synthesis = ARENA_NEW(&stft->arena, float, shape.size);
    stft->windowed = ARENA_NEW(&stft->arena, float, shape.size);
    stft->slice = ARENA_NEW(&stft->arena, float complex, fft_bins(shape.size));
    make_windows(stft);
    return stft;
}

void stft_free(Stft *stft)
{
    if (!stft)
        return;
    fft_free(stft->fft);
    arena_free(&stft->arena);
    free(stft);
}

void stft_analyse(Stft *stft, const float *samples, int64_t frames, int64_t start, float complex *slice)
{
    const Overlap overlap = overlap_of(stft, start, frames);
    if (overlap.to - overlap.from < stft->shape.size)
        memset(stft->windowed, 0, stft->shape.size * sizeof(float));
    if (overlap.from < overlap.to)
        stft->kernels.multiply(stft->analysis + overlap.from, samples + (start + overlap.from),
                               overlap.to - overlap.from, stft->windowed + overlap.from);
    fft_forward(stft->fft, stft->windowed, slice);
}

void stft_power(Stft *stft, const float *samples, int64_t frames, int64_t start, float *power)
{
    stft_analyse(stft, samples, frames, start, stft->slice);
    stft->kernels.powers(stft->slice, fft_bins(stft->shape.size), power);
}

void stft_synthesise(Stft *stft, const float complex *slice, int64_t start, float *samples, int64_t frames)
{
    const Overlap overlap = overlap_of(stft, start, frames);
    fft_inverse(stft->fft, slice, stft->windowed);
    if (overlap.from < overlap.to)
        stft->kernels.add_products(stft->synthesis + overlap.from, stft->windowed + overlap.from,
                                   overlap.to - overlap.from, samples + (start + overlap.from));
}

void stft_spread(const Stft *stft, float variance, int64_t start, float *variances, int64_t frames)
{
    const Overlap overlap = overlap_of(stft, start, frames);
    const float scaled = variance * stft->shape.size;
    for (int64_t n = overlap.from; n < overlap.to; n++)
        variances[start + n] += scaled * stft->analysis[n] * stft->synthesis[n];
}
