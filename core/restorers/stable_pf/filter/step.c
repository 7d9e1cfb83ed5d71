#include "core/restorers/stable_pf/filter/step.h"

#include <math.h>

/* log2 lambda: close together in the law's body, and wider apart in its tail, where only the size's order matters. */
static const float NODE_OCTAVES[NOISE_NODES] = {-4, -2, -1, 0, 1, 2, 3.5F, 5, 7, 9, 11.5F, 14, 17, 20, 23, 27};

static const double BURST_LAMBDA = 8; /* a Gaussian body never needs more */

static Proposal *proposal_of(const Cloud *cloud, int group)
{
    return (Proposal *)cloud_model(cloud, group);
}

Stepper step_new(Arena *arena, CloudShape shape, CpuLevel cpu, uint64_t seed)
{
    return (Stepper){.cloud = cloud_new(arena, shape, sizeof(Proposal) / sizeof(Row), cpu, seed),
                     .random = lanes_from_seed(random_derive_seed(seed, 1))};
}

void step_set_noise(Stepper *stepper, const Mixture *mixture, double body_variance)
{
    Prior *prior = &stepper->prior;
    mixture_coarsen(mixture, NODE_OCTAVES, NOISE_NODES, prior->mass);
    for (int k = 0; k < NOISE_NODES; k++)
        prior->variance[k] = (float)body_variance * exp2f(NODE_OCTAVES[k]);
    prior->burst_variance = (float)(BURST_LAMBDA * body_variance);
}

void step_restart(Stepper *stepper, float variance)
{
    cloud_restart(&stepper->cloud, variance);
    for (int g = 0; g < stepper->cloud.groups; g++)
        *proposal_of(&stepper->cloud, g) = (Proposal){0};
    stepper->bursts = (BurstCounts){0};
}

float step_select(Stepper *stepper, float y)
{
    Cloud *cloud = &stepper->cloud;
    for (int g = 0; g < cloud->groups; g++)
        cloud->kernels.weigh(proposal_of(cloud, g), &stepper->prior, cloud_state(cloud, g), cloud->size, y,
                             &cloud->weights[g]);
    return cloud_select(cloud);
}

static void advance_group(const Stepper *stepper, int group, float y)
{
    const Cloud *cloud = &stepper->cloud;
    const Proposal *proposal = proposal_of(cloud, group);
    cloud->kernels.advance(cloud_state(cloud, group), cloud->size, y,
                           &(KalmanStep){&proposal->noise, &proposal->excitation, stepper->coefficients});
}

void step_advance(Stepper *stepper, float y)
{
    const Cloud *cloud = &stepper->cloud;
    for (int g = 0; g < cloud->groups; g++) {
        cloud->kernels.draw(proposal_of(cloud, g), &stepper->prior, &cloud->weights[g], &stepper->random,
                            &stepper->bursts);
        advance_group(stepper, g, y);
    }
}

void step_pass(Stepper *stepper)
{
    for (int g = 0; g < stepper->cloud.groups; g++) {
        proposal_of(&stepper->cloud, g)->noise = row_of(UNOBSERVED);
        advance_group(stepper, g, 0);
    }
}
