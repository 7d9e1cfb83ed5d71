/* The hot loops. Each works on eight hypotheses about a click's shape at once, one to a lane. */
#pragma once

#include "core/math/cpu.h"
#include "core/math/draws/lanes.h"

typedef float Octet __attribute__((vector_size(LANES * sizeof(float)), aligned(LANES * sizeof(float))));

enum { BURST_MOST_FRAMES = 128, SOLVED_AT_ONCE = 4 };

/* Eight filters: (1 - zero/z) / ((1 - pole/z) (1 - first/z - second/z^2)). */
typedef struct {
    Octet zero, pole, first, second;
} Filters;

/* The Gaussian posterior of an excitation u, which is zero but at `count` offsets. With G the Toeplitz matrix of
 * `gram`, the log likelihood of u is u' matched - u' G u / 2, and its prior is N(0, diag(prior)). */
typedef struct {
    int count;
    int offsets[BURST_MOST_FRAMES]; /* rising */
    Octet gram[BURST_MOST_FRAMES];  /* by lag */
    Octet matched[BURST_MOST_FRAMES], prior[BURST_MOST_FRAMES];

    Octet mean[BURST_MOST_FRAMES];
    Octet known[BURST_MOST_FRAMES];  /* 1 - posterior variance / prior variance */
    Octet pivots[BURST_MOST_FRAMES]; /* D, where G + diag(1 / prior) = L D L' */
    Octet explained;                 /* matched' mean */
    Octet lower[BURST_MOST_FRAMES * (BURST_MOST_FRAMES + SOLVED_AT_ONCE + 1)]; /* L, column after column */
} Posterior;

/* From one column to the next. It is odd, so that a row does not crowd into a few lines of the cache. */
static inline int posterior_stride(const Posterior *posterior)
{
    return (posterior->count + SOLVED_AT_ONCE) | 1;
}

typedef struct {
    /* Runs x through every filter, from rest. A step of -1 runs backwards, from x[0] and out[0] down. */
    void (*ring)(const Filters *filters, const float *x, int count, int step, Octet *out);

    /* The mean square of the same, over each of `steps` runs of `frames`. */
    void (*ring_power)(const Filters *filters, const float *x, int frames, int steps, Octet *power);

    /* Runs each lane of x through its own filter, in place. */
    void (*ring_each)(const Filters *filters, Octet *x, int count);

    /* out[lag] = sum of g[t] x[t + lag], for t under `taps` and lags from 0 to `count` rounded up to 8. */
    void (*match)(const Octet *g, int taps, const float *x, int count, Octet *out);
    void (*match_each)(const Octet *g, int taps, const Octet *x, int count, Octet *out);

    /* out[t] += the sum over the lanes of weights * x[t] */
    void (*mix)(const Octet *x, const Octet *weights, int count, float *out);

    /* out[t] = the greatest over the lanes of weights * x[t]^2 */
    void (*strongest)(const Octet *x, const Octet *weights, int count, float *out);

    void (*solve)(Posterior *posterior);

    /* Re-estimates the prior from the solution, and drops the offsets at which no lane has any excitation. A lane's
     * `memory` is the share of its envelope that carries from one frame to the next. */
    void (*reshape)(Posterior *posterior, const Octet *memory);

    /* The mean of min(x^2, cap). `count` is a multiple of 8. */
    float (*capped_power)(const float *x, int count, float cap);
} ClickKernels;

ClickKernels click_kernels(CpuLevel cpu);
void click_kernels_avx2(ClickKernels *kernels);
