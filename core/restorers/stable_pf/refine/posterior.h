/* One impulse's Gaussian posterior, given every sample on both sides of it.
 *
 * With A the signal's whitening matrix and y the samples, R = A'A and b = R y. An impulse d whose samples have the
 * prior variances Q then has the precision R / s + 1 / Q, where s is the variance of the signal's excitation. */
#pragma once

#include "core/math/filters/ar.h"
#include "core/restorers/stable_pf/impulses.h"

typedef struct {
    int frames;
    const float *correlation;                                     /* R's first row: IMPULSE_MOST_FRAMES values */
    double excitation;                                            /* s */
    double pull[IMPULSE_MOST_FRAMES], prior[IMPULSE_MOST_FRAMES]; /* b and Q */
} ImpulseProblem;

typedef struct {
    double log_evidence; /* for the impulse, against none */
    double mean[IMPULSE_MOST_FRAMES];
    double factor[IMPULSE_MOST_FRAMES * IMPULSE_MOST_FRAMES]; /* the precision's, by Cholesky, a column at a time */
} ImpulsePosterior;

void posterior_solve(const ArKernels *ar, const ImpulseProblem *problem, ImpulsePosterior *posterior);

/* Of one of its `frames` samples. */
double posterior_variance(const ImpulsePosterior *posterior, int frames, int sample);
