/* The Fourier transform of real samples, on FFTW. Each direction is planned when it is first used. */
#include "core/math/fft.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include <fftw3.h>

#include "core/base/memory.h"

enum { SMALLEST_SIZE = 16 };

struct Fft {
    int size;
    fftwf_plan forward, inverse;
    Arena arena;
    float *samples; /* the arrays that the plans were made for, and the stand-ins for misaligned ones */
    float complex *spectrum;
};

/* FFTW has one planner for the process. This puts a lock around it before any thread exists. */
__attribute__((constructor)) static void lock_planner(void)
{
    fftwf_make_planner_thread_safe();
}

static int next_size(int size)
{
    if (size < 4 * SMALLEST_SIZE)
        return size + SMALLEST_SIZE;
    return size % 5 == 0 ? size / 5 * 6 : size % 3 == 0 ? size / 3 * 4 : size / 4 * 5;
}

int fft_size_near(double frames)
{
    int size = SMALLEST_SIZE;
    while ((double)size * next_size(size) < frames * frames)
        size = next_size(size);
    return size;
}

int fft_size_at_least(int frames)
{
    int size = SMALLEST_SIZE;
    while (size < frames)
        size = next_size(size);
    return size;
}

Fft *fft_new(int size)
{
    Fft *fft = memory_new(1, sizeof *fft);
    fft->size = size;
    fft->samples = ARENA_NEW(&fft->arena, float, size);
    fft->spectrum = ARENA_NEW(&fft->arena, float complex, fft_bins(size));
    return fft;
}

void fft_free(Fft *fft)
{
    if (!fft)
        return;
    if (fft->forward)
        fftwf_destroy_plan(fft->forward);
    if (fft->inverse)
        fftwf_destroy_plan(fft->inverse);
    arena_free(&fft->arena);
    free(fft);
}

static bool is_aligned(const void *array)
{
    return fftwf_alignment_of((float *)array) == 0;
}

void fft_forward(Fft *fft, const float *samples, float complex *spectrum)
{
    if (!fft->forward)
        fft->forward = fftwf_plan_dft_r2c_1d(fft->size, fft->samples, (fftwf_complex *)fft->spectrum, FFTW_ESTIMATE);
    float *input = is_aligned(samples) ? (float *)samples : memcpy(fft->samples, samples, fft->size * sizeof *samples);
    float complex *output = is_aligned(spectrum) ? spectrum : fft->spectrum;
    fftwf_execute_dft_r2c(fft->forward, input, (fftwf_complex *)output);
    if (output != spectrum)
        memcpy(spectrum, output, fft_bins(fft->size) * sizeof *spectrum);
}

void fft_inverse(Fft *fft, const float complex *spectrum, float *samples)
{
    if (!fft->inverse)
        fft->inverse = fftwf_plan_dft_c2r_1d(fft->size, (fftwf_complex *)fft->spectrum, fft->samples, FFTW_ESTIMATE);
    memcpy(fft->spectrum, spectrum, fft_bins(fft->size) * sizeof *spectrum); /* FFTW overwrites this input */
    float *output = is_aligned(samples) ? samples : fft->samples;
    fftwf_execute_dft_c2r(fft->inverse, (fftwf_complex *)fft->spectrum, output);
    if (output != samples)
        memcpy(samples, output, fft->size * sizeof *samples);
}
