/* Averages the chain's draws. It is the signal that is averaged, never the coefficients: overlapping frames make up
 * for one another's errors only within the same draw. */
#pragma once

#include "core/restorers/gabor_smcmc/sampler/state.h"

typedef struct {
    int hop_draws[2]; /* in each half of the chunk */
    double noise_db, noise_db_squared, active_share;
    float *residual;
} ChunkSums;

/* A ring, with a place for each chunk that the state holds. */
ChunkSums *means_new(const State *state, Arena *arena);

/* Counts the present draw of one half chunk. */
void means_add(ChunkSums *ring, const State *state, int64_t hop);

/* Takes the mean residual from a chunk's samples, and frees its place. Both halves must have been counted. */
GaborSummary means_finish(ChunkSums *ring, const State *state, int64_t chunk, float *samples);
