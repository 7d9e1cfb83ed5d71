/* The Fourier transform of real samples, on FFTW. Each size and direction is planned once in a process. */
#include "core/math/fourier/fft.h"

#include <pthread.h>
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
    float *samples; /* stand-ins for misaligned arrays */
    float complex *spectrum;
};

typedef struct KeptPlan {
    struct KeptPlan *next;
    int size;
    bool is_forward;
    fftwf_plan plan;
} KeptPlan;

/* FFTW has one planner for the process, which needs a lock. Its plans never change, and any thread may run them on
 * arrays of its own, so they are kept beside it: making one again would cost as much as hundreds of transforms. */
static fftwf_plan plan_for(const Fft *fft, bool is_forward)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static KeptPlan *plans;
    pthread_mutex_lock(&lock);
    KeptPlan *kept = plans;
    while (kept && (kept->size != fft->size || kept->is_forward != is_forward))
        kept = kept->next;
    if (!kept) {
        fftwf_complex *spectrum = (fftwf_complex *)fft->spectrum;
        kept = memory_new(1, sizeof *kept);
        *kept = (KeptPlan){plans, fft->size, is_forward,
                           is_forward ? fftwf_plan_dft_r2c_1d(fft->size, fft->samples, spectrum, FFTW_ESTIMATE)
                                      : fftwf_plan_dft_c2r_1d(fft->size, spectrum, fft->samples, FFTW_ESTIMATE)};
        plans = kept;
    }
    pthread_mutex_unlock(&lock);
    return kept->plan;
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
        fft->forward = plan_for(fft, true);
    float *input = is_aligned(samples) ? (float *)samples : memcpy(fft->samples, samples, fft->size * sizeof *samples);
    float complex *output = is_aligned(spectrum) ? spectrum : fft->spectrum;
    fftwf_execute_dft_r2c(fft->forward, input, (fftwf_complex *)output);
    if (output != spectrum)
        memcpy(spectrum, output, fft_bins(fft->size) * sizeof *spectrum);
}

void fft_inverse(Fft *fft, const float complex *spectrum, float *samples)
{
    if (!fft->inverse)
        fft->inverse = plan_for(fft, false);
    memcpy(fft->spectrum, spectrum, fft_bins(fft->size) * sizeof *spectrum); /* FFTW overwrites this input */
    float *output = is_aligned(samples) ? samples : fft->samples;
    fftwf_execute_dft_c2r(fft->inverse, (fftwf_complex *)fft->spectrum, output);
    if (output != samples)
        memcpy(samples, output, fft->size * sizeof *samples);
}
