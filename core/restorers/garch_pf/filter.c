/* Puts the filter's steps in order: draw the driving noise's spread, propose and weigh, estimate, resample. */
#include "core/restorers/garch_pf/filter.h"

GarchFilter garch_filter_new(GarchModel model, uint64_t seed, CpuLevel cpu, Arena *arena)
{
    const GarchFilter filter = {.model = model,
                                .kernels = garch_kernels(cpu),
                                .lanes = lanes_kernels(cpu),
                                .random = lanes_from_seed(seed),
                                .spread = ARENA_NEW(arena, Lanes, model.particles),
                                .next = ARENA_NEW(arena, Lanes, model.particles),
                                .weight = ARENA_NEW(arena, Lanes, model.particles),
                                .normals = ARENA_NEW(arena, Lanes, 2 * model.particles)};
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

void garch_filter_step(GarchFilter *filter, Lanes *excess, const float power[LANES], float least,
                       GarchEstimate *estimate)
{
    const GarchModel *model = &filter->model;
    const GarchStep step = {.particles = model->particles,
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
    if (model->method == GARCH_OPTIMAL) {
        filter->kernels.propose_optimal(&step, &filter->random, estimate);
    } else {
        filter->lanes.normal(&filter->random, (float *)filter->normals, 2 * model->particles * LANES);
        garch_propose_prior(&step, (const Lanes *)filter->normals, estimate);
    }
    filter->kernels.resample(&step, &filter->random);
}
