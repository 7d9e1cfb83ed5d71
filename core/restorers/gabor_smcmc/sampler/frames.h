/* The Gibbs update of one frame's atoms, given all else. */
#pragma once

#include "core/restorers/gabor_smcmc/sampler/state.h"

/* Redraws the frame that is `index` frames into a chunk, and keeps the residual in step. */
void frames_redraw(State *state, int layer_index, int64_t chunk, int index);

/* What the last frames of `chunk` add to the half chunk that follows it. */
void frames_overhang(State *state, Chunk *chunk, float *samples);
