/* Puts the filter's steps in order: draw the driving noise's spread, propose and weigh, estimate, resample. */
#include "core/restorers/garch_pf/filter.h"

/* Fresh normal draws would cost more than all the rest of an optimal step. So each step takes its own from a random
 * place in a pool, which is some steps long and is drawn anew after so many uses. */
enum { POOL_STEPS = 16, POOL_USES = 256 };

static int normals_in_step(const GarchModel *model)
{
    return 2 * model->particles * LANES;
}

GarchFilter garch_filter_new(GarchModel model, uint64_t seed, CpuLevel cpu, Arena *arena)
{
    const GarchFilter filter = {.model = model,
                                .kernels = garch_kernels(cpu),
                                .lanes = lanes_kernels(cpu),
                                .random = lanes_from_seed(seed),
                                .spread = ARENA_NEW(arena, Lanes, model.particles),
                                .next = ARENA_NEW(arena, Lanes, model.particles),
                                .weight = ARENA_NEW(arena, Lanes, model.particles),
                                .pool = ARENA_NEW(arena, float, POOL_STEPS *normals_in_step(&model)),
                                .places = random_from_seed(random_derive_seed(seed, 1))};
    for (int i = 0; i < model.particles; i++)
        for (int lane = 0; lane < LANES; lane++)
            filter.spread[i][lane] = 1;
    return filter;
}

/* The heavy-tailed laws are Gaussians whose variance is drawn: from an exponential law, or as a normal draw squared. */
static void draw_spreads(GarchFilter *filter)
{
    float *spreads = (float *)filter->spread;
    const int count = filter->model.particles * LANES;
    if (filter->model.driving == GARCH_LAPLACE)
        filter->lanes.exponential(&filter->random, spreads, count);
    if (filter->model.driving != GARCH_GAMMA)
        return;
    filter->lanes.normal(&filter->random, spreads, count);
    for (int i = 0; i < count; i++)
        spreads[i] = spreads[i] * spreads[i] + 1e-9F;
}

static const Lanes *draw_normals(GarchFilter *filter)
{
    const int count = normals_in_step(&filter->model);
    if (filter->model.method == GARCH_CONDENSATION) {
        filter->lanes.normal(&filter->random, filter->pool, count);
        return (const Lanes *)filter->pool;
    }
    if (filter->pool_uses == 0)
        filter->lanes.normal(&filter->random, filter->pool, POOL_STEPS * count);
    filter->pool_uses = (filter->pool_uses + 1) % POOL_USES;
    return (const Lanes *)(filter->pool + ((random_bits(&filter->places) >> 32) * (POOL_STEPS - 1) * count >> 32));
}

void garch_filter_step(GarchFilter *filter, Lanes *excess, const float power[LANES], float least,
                       GarchEstimate *estimate)
{
    const GarchModel *model = &filter->model;
    GarchStep step = {.particles = model->particles,
                      .mu = model->mu,
                      .delta = model->delta,
                      .least = least,
                      .is_log_spectral = model->is_log_spectral,
                      .power = power,
                      .excess = excess,
                      .spread = (const Lanes *)filter->spread,
                      .next = filter->next,
                      .weight = filter->weight};
    if (model->method == GARCH_RECURSION) {
        garch_recurse(&step, estimate);
        return;
    }
    draw_spreads(filter);
    step.normals = draw_normals(filter);
    (model->method == GARCH_OPTIMAL ? filter->kernels.propose_optimal : garch_propose_prior)(&step, estimate);
    filter->kernels.resample(&step, &filter->random);
}
