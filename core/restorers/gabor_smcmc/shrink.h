/* The last step: from the sampler's estimate of the music to the noise that is removed. */
#pragma once

#include "core/restorers/gabor_smcmc/pilot.h"

typedef struct {
    double window_seconds;
    int overlap;    /* hops in a window */
    float weight;   /* of this pass among those that are averaged */
    bool is_wiener; /* if not, what is removed is all that the pilot lacks, as in the paper */
} ShrinkPass;

/* Adds to the task's removal and variance. Returns false only when the watch has told it to stop. */
bool shrink_apply(const SteadyTask *task, const Pilot *pilot, ShrinkPass pass, const Watch *watch);
