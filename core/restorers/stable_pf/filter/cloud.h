/* A cloud of weighted particles, each with a Kalman filter: the part of the method that both models share.
 *
 * A group's rows are its Kalman state, then the estimates that have left that state but are still within the lag, then
 * the model's own variables. Resampling copies them all. A cloud lives in an arena, and is for one thread. */
#pragma once

#include "core/base/memory.h"
#include "core/math/draws/random.h"
#include "core/restorers/stable_pf/filter/kernels.h"

typedef struct {
    int particles, order, lag_frames;
} CloudShape;

typedef struct {
    FilterKernels kernels;
    CloudShape shape;
    int groups;
    int size;                     /* of the Kalman state */
    int delay_frames, delay_slot; /* the part of the lag that the state does not span */
    int rows, model_row;          /* in a group, and where the model's begin */
    Row *now, *spare;
    Row *weights; /* one for each group; lanes past the last particle stay at zero */
    int32_t *ancestors;
    Random random;
} Cloud;

/* The size of the Kalman state that a cloud of this shape will have. */
int cloud_state_size(CloudShape shape);

Cloud cloud_new(Arena *arena, CloudShape shape, int model_rows, CpuLevel cpu, uint64_t seed);

static inline Row *cloud_state(const Cloud *cloud, int group)
{
    return cloud->now + group * cloud->rows;
}

static inline Row *cloud_model(const Cloud *cloud, int group)
{
    return cloud_state(cloud, group) + cloud->model_row;
}

/* Levels the weights, and forgets the past: the next sample is forecast to be 0, with this variance. */
void cloud_restart(Cloud *cloud, float variance);

/* Call once the weights have taken in an observation. Normalises them, and resamples if their effective size is under
 * half the count. Returns that size, or NaN if the sums have left a float's range and the cloud must be restarted. */
float cloud_select(Cloud *cloud);

/* Call once for each step, after the groups have advanced: the posterior of the sample lag_frames before. */
Moments cloud_smooth(Cloud *cloud);
