/* Averages the chain's draws. */
#include "core/restorers/gabor_smcmc/sampler/means.h"

#include <string.h>

#include "core/math/scalar.h"
#include "core/restorers/gabor_smcmc/sampler/variances.h"

ChunkSums *means_new(const State *state, Arena *arena)
{
    ChunkSums *ring = ARENA_NEW(arena, ChunkSums, state->past + 1);
    for (int i = 0; i <= state->past; i++)
        ring[i].residual = ARENA_NEW(arena, float, state->chunk_size);
    return ring;
}

static double active_share(const State *state, Chunk *chunk)
{
    double active = 0, atoms = 0;
    for (int i = 0; i < state->model.layers; i++) {
        const Layer *layer = &state->layers[i];
        active += variances_tally(layer, chunk).active;
        atoms += layer->chunk_frames * (layer->hop - 1);
    }
    return active / atoms;
}

void means_add(ChunkSums *ring, const State *state, int64_t hop)
{
    const int half = hop % 2, count = state->chunk_size / 2;
    ChunkSums *sums = &ring[hop / 2 % (state->past + 1)];
    const float *residual = state_residual(state, hop * count);
    float *sum = sums->residual + half * count;
    for (int n = 0; n < count; n++)
        sum[n] += residual[n];
    sums->hop_draws[half]++;

    if (half == 0)
        return;
    Chunk *chunk = state_chunk(state, hop / 2);
    sums->noise_db += db_from_power(chunk->noise);
    sums->noise_db_squared += square(db_from_power(chunk->noise));
    sums->active_share += active_share(state, chunk);
}

GaborSummary means_finish(ChunkSums *ring, const State *state, int64_t chunk, float *samples)
{
    ChunkSums *sums = &ring[chunk % (state->past + 1)];
    const int count = state->chunk_size / 2, draws = sums->hop_draws[1];
    for (int half = 0; half < 2; half++) {
        const float share = 1.0F / sums->hop_draws[half];
        for (int n = half * count; n < (half + 1) * count; n++)
            samples[n] -= share * sums->residual[n];
    }

    /* A few draws may happen to agree, but the posterior is never narrower than it is given the atoms. */
    const double least_db =
        10 / M_LN10 / sqrt((state->chunk_size + state->model.noise_anchor) / 2 + state->model.noise_shape);
    const double noise_db = sums->noise_db / draws, spread = sums->noise_db_squared / draws - square(noise_db);
    const GaborSummary summary = {noise_db, sqrt(fmax(spread, square(least_db))), sums->active_share / draws};
    *sums = (ChunkSums){.residual = memset(sums->residual, 0, state->chunk_size * sizeof(float))};
    return summary;
}
