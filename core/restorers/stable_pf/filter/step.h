/* One step of the fully adapted filter (Pitt and Shephard 1999): weigh by the likelihood summed over the noise's
 * nodes, resample, and only then draw each particle's node, from its exact posterior. */
#pragma once

#include "core/math/stable/law.h"
#include "core/restorers/stable_pf/filter/cloud.h"

/* The caller may change the prior and the coefficients between any two calls. */
typedef struct {
    Cloud cloud;
    Prior prior;
    Row coefficients[KALMAN_MOST_SIZE];
    BurstCounts bursts;
    LaneRandom random;
} Stepper;

Stepper step_new(Arena *arena, CloudShape shape, CpuLevel cpu, uint64_t seed);

/* Puts a noise law on the prior's nodes. */
void step_set_noise(Stepper *stepper, const Mixture *mixture, double body_variance);

/* As cloud_restart. */
void step_restart(Stepper *stepper, float variance);

/* The two halves of a step. The first returns what cloud_select does, and the second forecasts the next sample. */
float step_select(Stepper *stepper, float y);
void step_advance(Stepper *stepper, float y);

/* A whole step without an observation. */
void step_pass(Stepper *stepper);
