/* Restores one channel at the rate that the filter works at. */
#pragma once

#include "core/restorers/ekf/filter/filter.h"
#include "core/restorers/restorer.h"

typedef struct {
    EkfModel model;
    float hiss_share; /* of the steady noise's estimate, the part to remove */
    const float *samples;
    int64_t frames;
    CpuLevel cpu;
    Arena *arena;
    Watch watch;

    float *removed, *variance; /* zero to begin with; `variance` may be NULL */

    /* Hears of each repair, in order, and returns the part of it that may be made. */
    Repair (*admit_repair)(void *context, Repair repair);
    void *context;
} EkfChannel;

/* False if the watch said to stop. */
bool ekf_restore_channel(const EkfChannel *channel);
