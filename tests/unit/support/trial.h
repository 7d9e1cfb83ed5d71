/* Runs restorers on arrays, as the pipeline would on a recording of one segment. */
#pragma once

#include "core/restorers/chain/chain.h"
#include "core/restorers/chain/logbook.h"

typedef struct {
    ChainRequest request;
    double rate_hz;
    int64_t step_frames;
    uint64_t seed;
    CpuLevel cpu;
    bool wants_variance;

    /* After trial_run. */
    Chain *chain;
    ChainPass pass; /* `samples` is the result; `total` has the removal, the variance and the log */
    Arena arena;
} Trial;

/* `names` is a restorer, or several with commas between. The defaults may be changed before trial_run. */
Trial trial_new(const char *names, Quality quality, double rate_hz);
void trial_set(Trial *trial, const char *restorer, int option, double value);

/* `right` is NULL for one channel. The samples should be near WORKING_RMS, and are left as they are. */
void trial_run(Trial *trial, const float *left, const float *right, int64_t frames);
void trial_free(Trial *trial);
