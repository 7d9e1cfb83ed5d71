/* Gathers the samples that the filter doubted into events, and judges each with hindsight. */
#pragma once

#include "core/restorers/ekf/sweep.h"

/* Hindsight looks this far each way. */
static const double EKF_HINDSIGHT_SECONDS = 0.01;

typedef struct {
    int64_t from, to;  /* within the block */
    float probability; /* that it is a click, and not an attack or chance */
} EkfEvent;

/* The first event at or after a frame of the block. If there is none, it begins and ends at the block's end. */
EkfEvent ekf_next_event(const EkfModel *model, const EkfBlock *block, int64_t from);
