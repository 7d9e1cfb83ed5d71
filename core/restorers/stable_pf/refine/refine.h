/* Takes the impulses out, with more of the signal in view than the filter's lag allows.
 *
 * Given the noise variances that the particles found, all is Gaussian. So each impulse is estimated again, exactly,
 * under an autoregressive model long enough to span a note's period, and is weighed against two other accounts of the
 * same samples: that nothing happened, and that the music itself was struck. */
#pragma once

#include "core/restorers/stable_pf/impulses.h"

typedef struct {
    Impulses impulses; /* their probabilities are renewed, and are 0 for those that are left in */
    float *noise;      /* the filter's estimate; becomes that of the impulses, and 0 between them */
    float *variance;   /* the filter's; if wants_variance, becomes what the impulses add to the signal's */
    bool wants_variance;
    double most_spread_frames; /* an impulse whose energy is spread over more is left in */
} Refinement;

/* False if cancelled. */
bool refine_impulses(const Channel *channel, const Watch *watch, const Refinement *refinement);
