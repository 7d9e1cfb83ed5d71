/* Runs the filter over a block of one channel, cut into a stretch for each lane. */
#pragma once

#include "core/base/watch.h"
#include "core/restorers/ekf/filter/filter.h"

/* What the filter made of each frame of a block: see EkfStep. */
typedef struct {
    int64_t from, frames; /* within the channel */
    float *error, *spread, *click;
    float *clean, *variance; /* `variance` may be NULL */
} EkfBlock;

/* The block's arrays must have room for its frames. False if the watch said to stop. */
bool ekf_sweep(const EkfModel *model, CpuLevel cpu, const float *samples, int64_t frames, EkfBlock *block, Arena *arena,
               const Watch *watch);
