/* Autoregressive models: fitting them, and filtering by them.
 *
 * A model of order p is its whitening filter a[0..p], with a[0] = 1: the excitation is e[t] = sum of a[k] x[t - k].
 * The predictor's coefficients are therefore -a[1..p]. Nothing here allocates, and no pointer need be aligned. */
#pragma once

#include <stdint.h>

#include "core/math/cpu.h"

enum { AR_MOST_ORDER = 1024 };

typedef struct {
    float (*dot)(const float *a, const float *b, int64_t count);
    double (*dot_double)(const double *a, const double *b, int64_t count);

    /* to[i] += scale * x[i] */
    void (*add_scaled)(float *to, const float *x, float scale, int64_t count);

    /* out[i] = sum of taps[k] x[i + step * k], where step is 1 or -1. `out` must not overlap x. */
    void (*filter)(const float *x, const float *taps, int tap_count, int step, float *out, int64_t count);

    /* r[lag] = sum of x[i] x[i + lag] over i < count, for each lag up to `order`. Reads x[0 .. count + order). */
    void (*correlate)(const double *x, int64_t count, int order, double *r);

    /* Levinson's step: a[k] and a[order - k] each gain `reflection` times the other, for k from 0 to order. */
    void (*reflect)(double *a, int order, double reflection);
} ArKernels;

ArKernels ar_kernels(CpuLevel cpu);
void ar_kernels_avx2(ArKernels *kernels);
void ar_kernels_avx512(ArKernels *kernels);

/* A Hann window, scaled so that its squares sum to 1: a windowed autocorrelation is then a power per sample. */
void ar_window(float *window, int64_t count);

/* r[0..order] of x times the window. It sums in double, since music spans more decibels than a float holds.
 * `scratch` has room for count + order values. */
void ar_autocorrelation(const ArKernels *kernels, const float *x, const float *window, int64_t count, int order,
                        double *scratch, double *r);

/* Levinson and Durbin's recursion: fills a[0..order] from r[0..order], and returns the excitation's variance. The
 * filter is always minimum phase: where r stops being positive definite the rest of it is zero. Silence gives the
 * filter 1, 0, 0... and variance 0. To add or take away a white floor, change r[0] first. */
double ar_levinson(const ArKernels *kernels, const double *r, int order, float *a);

/* The same by Schur's recursion in single precision, which is several times as quick at a high order. It suits an r
 * that is no more exact than that, and has a white floor. */
double ar_schur(const double *r, int order, float *a);

/* e = A x. Reads x[-order .. count). */
static inline void ar_whiten(const ArKernels *kernels, const float *a, int order, const float *x, float *e,
                             int64_t count)
{
    kernels->filter(x, a, order + 1, -1, e, count);
}

/* b = A' e, the same filter run backwards in time. Reads e[0 .. count + order). */
static inline void ar_whiten_transposed(const ArKernels *kernels, const float *a, int order, const float *e, float *b,
                                        int64_t count)
{
    kernels->filter(e, a, order + 1, 1, b, count);
}
