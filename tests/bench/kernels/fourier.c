/* The real transform: FFTW's complex one, which is the same on both sides, and our fold after it. */
#include "core/math/fourier/fft.h"
#include "core/math/fourier/kernels.h"
#include "tests/bench/kernels/harness/harness.h"

enum { SIZE = 2048, OCTAVES = 11, HALF = SIZE / 2, FOLD_FLOPS = 16 /* for each pair of bins */ };

typedef struct {
    Fft *fft;
    FourierKernels kernels;
    const float *samples;
    float complex *spectrum;
} State;

static void *prepare(Arena *arena, CpuLevel cpu)
{
    State *state = ARENA_NEW(arena, State, 1);
    *state = (State){fft_new(SIZE, cpu), fourier_kernels(cpu), harness_noise(arena, 2 * SIZE, 1),
                     ARENA_NEW(arena, float complex, fft_bins(SIZE))};
    return state;
}

static void run_transform(void *context)
{
    State *state = context;
    fft_forward(state->fft, state->samples, state->spectrum);
}

static void run_fold(void *context)
{
    State *state = context;
    const float complex *values = (const float complex *)state->samples;
    state->kernels.fold(values, values + HALF, 0.5F, 1, HALF, state->spectrum);
}

KERNEL_BENCH(transform, .name = "fft/forward", .flops = 2.5 * SIZE * OCTAVES, .prepare = prepare, .run = run_transform);
KERNEL_BENCH(fold, .name = "fft/fold", .flops = FOLD_FLOPS * HALF / 2.0, .prepare = prepare, .run = run_fold);
