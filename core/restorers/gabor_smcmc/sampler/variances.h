/* The Gibbs draws of a chunk's scale nu and noise variance sigma squared. */
#pragma once

#include "core/restorers/gabor_smcmc/sampler/state.h"

void variances_redraw(State *state, int64_t chunk);

/* The log density of a chunk's noise variance given the last one's, less what does not depend on the last. */
double variances_log_step(const GaborModel *model, double last, double next);

/* The sum over a chunk's frames in one layer. */
AtomTally variances_tally(const Layer *layer, Chunk *chunk);
