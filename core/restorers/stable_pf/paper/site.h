/* The unknowns that each particle holds for one step of the paper's model, and their prior: equation (12) of Lombardi
 * and Godsill. A site has the noise of one observation, and the model by which the next sample is forecast. */
#pragma once

#include "core/math/stable/law.h"
#include "core/restorers/stable_pf/filter/cloud.h"

typedef struct {
    Row log_scale, noise;           /* log gamma^2, and 2 gamma^2 lambda */
    Row log_excitation, excitation; /* log sigma^2, and sigma^2 */
    Row log_likelihood;             /* of the observation, given the sites up to this one */
    Row coefficients[];             /* as many as the Kalman state's size */
} Site;

static inline int site_rows(int size)
{
    return (int)(sizeof(Site) / sizeof(Row)) + size;
}

static inline KalmanStep site_step(const Site *site)
{
    return (KalmanStep){&site->noise, &site->excitation, site->coefficients};
}

/* The variance of each random walk's step. */
typedef struct {
    double coefficient, log_excitation, log_scale;
} Drifts;

typedef struct {
    NoiseFamily family;
    int order;
    Drifts drifts;
    LaneKernels lanes;
    LaneRandom lane_random;
    Random random;
} SitePrior;

/* A normal law, for the logarithm of a variance. */
typedef struct {
    double mean, variance;
} Belief;

/* Fills the site before the first. */
void site_draw_first(SitePrior *prior, Belief log_scale, Belief log_excitation, Site *site);

/* Each draws one half of a site, given the site before and, unless it is NULL, the one after. `shapes` has each
 * particle's alpha, or whatever its law has in alpha's place. */
void site_draw_noise(SitePrior *prior, const Row *shapes, const Site *before, const Site *after, Site *site);

/* A particle whose coefficients would leave the stationary region takes those of `otherwise`. */
void site_draw_signal(SitePrior *prior, const Site *before, const Site *after, const Site *otherwise, Site *site);

/* log N(y; forecast, its variance + the noise's), but for a constant: the paper's (16), as it should be. */
Row site_log_likelihood(const SitePrior *prior, const Site *site, const Row *state, int size, float y);
