/* Learns alpha in the particles themselves, by Liu and West's (2001) kernel: equation (17) of Lombardi and Godsill.
 *
 * Each particle's alpha is shrunk towards the mean and then jittered, by amounts that leave the cloud's mean and
 * variance as they were. */
#pragma once

#include "core/math/stable/posterior.h"
#include "core/restorers/stable_pf/paper/history.h"

/* From the uniform prior. */
void liu_west_begin(const Cloud *cloud, SitePrior *prior);

void liu_west_jitter(const Cloud *cloud, SitePrior *prior, double discount);

/* The particles' alphas, smoothed by the same kernel. */
AlphaPosterior liu_west_posterior(const Cloud *cloud, double discount);
