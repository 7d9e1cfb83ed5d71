/* The sequential scheme: the paper's Algorithm 1. */
#include "core/restorers/gabor_smcmc/sampler/sampler.h"

#include "core/math/scalar.h"
#include "core/restorers/gabor_smcmc/sampler/ancestors.h"
#include "core/restorers/gabor_smcmc/sampler/frames.h"
#include "core/restorers/gabor_smcmc/sampler/means.h"
#include "core/restorers/gabor_smcmc/sampler/variances.h"

typedef struct {
    const GaborRun *run;
    State state;
    Ancestors ancestors;
    ChunkSums *sums;
} Sampler;

/* The first half chunk whose frames are still redrawn. */
static int64_t first_live_hop(const Sampler *sampler, int64_t newest)
{
    return max_int(2 * newest - sampler->run->schedule.lag_hops, 0);
}

/* Redraws a chunk's frames from one of its halves on, and then its variances. */
static void redraw_chunk(State *state, int64_t chunk, int first_half)
{
    for (int layer = 0; layer < state->model.layers; layer++) {
        const int frames = state->layers[layer].chunk_frames;
        for (int index = first_half * frames / 2; index < frames; index++)
            frames_redraw(state, layer, chunk, index);
    }
    variances_redraw(state, chunk);
}

static void rejuvenate(Sampler *sampler)
{
    State *state = &sampler->state;
    const int64_t first_hop = first_live_hop(sampler, state->newest);
    for (int64_t chunk = state->newest - 1; chunk >= first_hop / 2; chunk--)
        redraw_chunk(state, chunk, 2 * chunk < first_hop);
}

/* A half chunk counts once it has been burnt in, or when this is its last chance. */
static void count_draw(Sampler *sampler, int sweep)
{
    const GaborSchedule schedule = sampler->run->schedule;
    const int64_t newest = sampler->state.newest;
    const int64_t leaving = newest == sampler->run->chunks - 1 ? INT64_MAX : first_live_hop(sampler, newest + 1);
    for (int64_t hop = first_live_hop(sampler, newest); hop < 2 * (newest + 1); hop++) {
        const int64_t age = (newest - hop / 2) * schedule.sweeps + sweep;
        if (age >= schedule.burn_in || (hop < leaving && sweep == schedule.sweeps - 1))
            means_add(sampler->sums, &sampler->state, hop);
    }
}

static bool filter_chunk(Sampler *sampler, int64_t chunk)
{
    const GaborRun *run = sampler->run;
    State *state = &sampler->state;
    state_admit(state, run->samples + chunk * state->chunk_size);
    ancestors_inherit(&sampler->ancestors);
    const int sweeps = run->schedule.sweeps, first_kept = sweeps - sampler->ancestors.count;
    for (int sweep = 0; sweep < sweeps; sweep++) {
        if (!watch_report(&run->watch, (chunk + (double)sweep / sweeps) / run->chunks))
            return false;
        redraw_chunk(state, chunk, 0);
        rejuvenate(sampler);
        ancestors_redraw(&sampler->ancestors, state);
        count_draw(sampler, sweep);
        if (sweep >= first_kept)
            ancestors_keep(&sampler->ancestors, state, sweep - first_kept);
    }
    return true;
}

bool gabor_sample(const GaborRun *run)
{
    const Arena mark = *run->arena;
    Sampler sampler = {.run = run};
    State *state = &sampler.state;
    state_open(state, run);
    sampler.ancestors = ancestors_new(state, min_int(run->schedule.particles, run->schedule.sweeps), run->arena);
    sampler.sums = means_new(state, run->arena);
    int64_t finished = 0;
    for (int64_t chunk = 0; chunk < run->chunks && filter_chunk(&sampler, chunk); chunk++) {
        const int64_t settled = chunk == run->chunks - 1 ? run->chunks : first_live_hop(&sampler, chunk + 1) / 2;
        for (; finished < settled; finished++)
            run->summaries[finished] =
                means_finish(sampler.sums, state, finished, run->samples + finished * state->chunk_size);
    }
    state_close(state);
    arena_rewind(run->arena, mark);
    return finished == run->chunks;
}
