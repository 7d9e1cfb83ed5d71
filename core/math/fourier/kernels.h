/* The loops around a transform. Arrays may have any length and alignment. */
#pragma once

#include <complex.h>
#include <stdint.h>

#include "core/math/cpu.h"

typedef struct {
    /* Turns the spectrum of `half` complex samples into that of the twice as many real ones that they interleave, or
     * back. For k from `first` to half / 2, with a = in[k] and b = conj(in[half - k]):
     *
     *     out[k] = scale (a + b) + twiddles[k] (a - b),    out[half - k] = conj(scale (a + b) - twiddles[k] (a - b)).
     */
    void (*fold)(const float complex *in, const float complex *twiddles, float scale, int first, int half,
                 float complex *out);
    void (*multiply)(const float *a, const float *b, int64_t count, float *out);
    void (*add_products)(const float *a, const float *b, int64_t count, float *sums);
    void (*powers)(const float complex *values, int count, float *out);
    void (*apply_gains)(const float complex *gains, int count, float complex *values);
} FourierKernels;

FourierKernels fourier_kernels(CpuLevel cpu);
void fourier_use_avx2(FourierKernels *kernels);
void fourier_use_avx512(FourierKernels *kernels);

/* The plain kernel, which also finishes the ragged end for its twin. */
void fourier_fold(const float complex *in, const float complex *twiddles, float scale, int first, int half,
                  float complex *out);
