/* The particle filter's hot loops. Particles go in groups of eight, and each of their variables is a Row across the
 * group, so that one instruction serves eight Kalman filters. */
#pragma once

#include "core/math/draws/lanes.h"

typedef struct {
    _Alignas(32) float lane[LANES];
} Row;

static inline Row row_of(float x)
{
    return (Row){{x, x, x, x, x, x, x, x}};
}

/* ---- The Kalman filter ----
 *
 * Its state is the forecast of the next sample, and the `size` samples before it, newest first: size + 1 means, then
 * the lower triangle of their covariance, row by row. */

enum { KALMAN_SIZE_UNIT = 4, KALMAN_MOST_SIZE = 48 };

/* A noise variance that makes a step ignore its observation. */
static const float UNOBSERVED = 1e30F;

static inline int kalman_covariance(int size, int i, int j)
{
    return size + 1 + i * (i + 1) / 2 + j;
}

static inline int kalman_rows(int size)
{
    return kalman_covariance(size, size + 1, 0);
}

/* What makes one step linear and Gaussian. */
typedef struct {
    const Row *noise;        /* the observation's variance, 2 gamma^2 lambda */
    const Row *excitation;   /* the variance of the next sample's */
    const Row *coefficients; /* of the next sample's predictor: `size` rows, zero past the order */
} KalmanStep;

/* ---- The fully adapted proposal ----
 *
 * The noise variance is one of NOISE_NODES values, or, if the particle is in a burst, a multiple of its last one. */

enum { NOISE_NODES = 16, BURST_NODES = 3, PROPOSAL_NODES = NOISE_NODES + BURST_NODES };

/* A click rings down, with a swing on the way. */
static const float BURST_FACTORS[BURST_NODES] = {0.3F, 0.8F, 1.5F};

typedef struct {
    float variance[NOISE_NODES], mass[NOISE_NODES]; /* the last variance is stretched to reach any observation */
    float burst_variance;                           /* a noise variance over this is part of a burst */
    float persistence;                              /* the probability that a burst goes on */
    float excitation;                               /* its variance, before each particle's own offset */
    float offset_memory, offset_step;               /* offset <- memory * offset + step * uniform(-1/2, 1/2) */
} Prior;

typedef struct {
    Row noise, excitation;                                    /* the last draws */
    Row offset;                                               /* of the log excitation variance */
    Row variance[PROPOSAL_NODES], cumulative[PROPOSAL_NODES]; /* each node's prior mass times likelihood, summed */
} Proposal;

/* Weighted counts of the steps that followed part of a burst, and of those that went on with it. */
typedef struct {
    Row chances, continued;
} BurstCounts;

/* ---- The table ---- */

typedef struct {
    float mean, variance;
} Moments;

typedef struct {
    /* Takes in the observation y, and forecasts the next sample. */
    void (*advance)(Row *state, int size, float y, const KalmanStep *step);

    /* Multiplies each weight by the likelihood of y, summed over the nodes. */
    void (*weigh)(Proposal *proposal, const Prior *prior, const Row *state, int size, float y, Row *weight);

    /* Draws the noise variance from its posterior, and the next excitation variance from its prior. */
    void (*draw)(Proposal *proposal, const Prior *prior, const Row *weight, LaneRandom *random, BurstCounts *counts);

    /* Makes the weights sum to 1, and returns their effective size. NaN if they cannot. */
    float (*normalise)(Row *weights, int groups);

    /* Of the mixture of Gaussians whose means and variances are `stride` rows apart from group to group. */
    Moments (*mix)(const Row *weights, const Row *means, const Row *variances, int groups, int stride);

    /* Fills a group of `rows` rows with the particles `ancestors`, in rising order, from the groups at `from`. */
    void (*inherit)(Row *group, const Row *from, int rows, const int32_t *ancestors);
} FilterKernels;

FilterKernels filter_kernels(CpuLevel cpu);
void filter_kernels_avx2(FilterKernels *kernels);

/* The exponent of a likelihood is held over this, so that weights stay within a float's range. */
static const float LEAST_EXPONENT = -50;
