/* The Fourier transform of real samples, on FFTW.
 *
 * Any thread may make an Fft, and one thread at a time may use it. The plan of each size is kept for the life of
 * the process, so use sizes from fft_size_near or fft_size_at_least, of which there are few. Plans are never timed, so
 * results repeat exactly. */
#pragma once

#include <complex.h>

#include "core/math/cpu.h"

typedef struct Fft Fft;

/* The nearest size to `frames` of the form 2^k, 3 * 2^k or 5 * 2^k: within 15%, quick, and a multiple of 16. */
int fft_size_near(double frames);

/* The least such size that holds `frames`. */
int fft_size_at_least(int frames);

static inline int fft_bins(int size)
{
    return size / 2 + 1;
}

/* As CMPLXF, which glibc hides from clang. */
static inline float complex complex_of(float real, float imaginary)
{
    return __builtin_complex(real, imaginary);
}

/* As the operator, without its care for infinities, which takes a call. */
static inline float complex complex_times(float complex a, float complex b)
{
    return complex_of(crealf(a) * crealf(b) - cimagf(a) * cimagf(b), crealf(a) * cimagf(b) + cimagf(a) * crealf(b));
}

static inline float complex_power(float complex z)
{
    return crealf(z) * crealf(z) + cimagf(z) * cimagf(z);
}

/* The size must be even. */
Fft *fft_new(int size, CpuLevel cpu);
void fft_free(Fft *fft);

/* `size` samples and fft_bins(size) bins, in separate arrays. Neither scales: there and back multiplies by `size`.
 * Inputs are left as they were. Any alignment will do, and an arena's saves a copy. */
void fft_forward(Fft *fft, const float *samples, float complex *spectrum);
void fft_inverse(Fft *fft, const float complex *spectrum, float *samples);
