/* A filter in every bin of the STFT, run over one axis of a segment. */
#pragma once

#include "core/math/fourier/stft.h"
#include "core/restorers/garch_pf/filter.h"
#include "core/restorers/steady/stage.h"

typedef struct {
    GarchModel model; /* of its particles, only as many are used as fit in 12 MiB */
    StftShape shape;
    float least;        /* sigma_min squared, in units of the noise */
    float least_follow; /* and what is added to it for each unit of the slice's broad excess over the noise */
    bool is_two_way;    /* a second filter runs backward in time, and the two are averaged */
    bool is_guarded; /* chance peaks are silenced, and a cell far above the noise is kept while the filter catches up */
} GarchBank;

/* Fills the task's removal, variance and trace. Returns false only when the watch has told it to stop. */
bool garch_bank_run(const SteadyTask *task, const GarchBank *bank);
