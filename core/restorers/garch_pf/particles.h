/* One step of the filter, for LANES bins side by side. Powers are in units of the noise.
 *
 * The music in a bin is x = sigma v, with sigma^2 = least + excess, and the next excess is mu |x|^2 + delta excess. So
 * a particle is one number, its excess. All is turned so that the observation y is real, and an estimate is a gain on
 * y. */
#pragma once

#include <stdbool.h>

#include "core/math/draws/lanes.h"

typedef float Lanes[LANES];

enum { GARCH_MOST_BATCHED = 8 };

typedef struct {
    float gain[LANES];
    float error[LANES];     /* the posterior variance of x */
    float effective[LANES]; /* the effective sample size */
} GarchEstimate;

typedef struct {
    int particles;
    float mu, delta, least;
    bool is_log_spectral; /* the estimator: least squared error in log |x|, or else in x */
    const float *power;   /* |y|^2 in each lane, above 0 */
    Lanes *excess;        /* of each particle */
    const Lanes *spread;  /* each particle's draw of the factor on v's variance, whose mean is 1 */
    const Lanes *normals; /* two standard normal draws for each particle */
    Lanes *next, *weight; /* receive each particle's next excess, and the running sum of the weights */
} GarchStep;

/* Each takes the steps of `count` blocks of bins, at most GARCH_MOST_BATCHED, which share nothing that is written. */
typedef struct {
    /* Weights each particle by p(y | sigma), and draws its x from p(x | y, sigma). */
    void (*propose_optimal)(const GarchStep *steps, int count, GarchEstimate *estimates);

    /* Systematic resampling, from `next` back into `excess`. */
    void (*resample)(const GarchStep *steps, int count, LaneRandom *random);
} GarchKernels;

GarchKernels garch_kernels(CpuLevel level);
void garch_use_avx2(GarchKernels *kernels);

/* The plain kernel, whose time grows only in proportion to the particles. */
void garch_resample_plain(const GarchStep *steps, int count, LaneRandom *random);

/* The paper's CONDENSATION: draws x from p(x | sigma), and weights it by p(y | x). */
void garch_propose_prior(const GarchStep *step, GarchEstimate *estimate);

/* Cohen's recursion, which carries one excess in each lane, and puts the expected |x|^2 in place of a draw. */
void garch_recurse(const GarchStep *step, GarchEstimate *estimate);

/* Given sigma, E[log |x|^2] = log(rho (u + f(u))) with u = rho |y|^2, where u + f(u) = u exp(E1(u)) (Ephraim and Malah
 * 1985). f(u) = A exp(-u (B + C u / (1 + D u))) is within a part in a thousand of that sum. */
static const float GARCH_LOG_A = 0.5615F, GARCH_LOG_B = 0.781F, GARCH_LOG_C = 0.056F, GARCH_LOG_D = 0.2F;
