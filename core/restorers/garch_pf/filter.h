/* The filter for a GARCH(1, 1) process in complex white noise of variance 1 (Michaeli and Cohen 2010). */
#pragma once

#include "core/base/memory.h"
#include "core/math/draws/random.h"
#include "core/restorers/garch_pf/particles.h"

typedef enum { GARCH_OPTIMAL, GARCH_CONDENSATION, GARCH_RECURSION } GarchMethod;
typedef enum { GARCH_GAUSSIAN, GARCH_LAPLACE, GARCH_GAMMA } GarchDriving;

typedef struct {
    GarchMethod method;
    GarchDriving driving; /* the law of v. The recursion knows only the Gaussian */
    int particles;
    float mu, delta;
    bool is_log_spectral;
} GarchModel;

/* What the filters of all bins share. One thread at a time. */
typedef struct {
    GarchModel model;
    GarchKernels kernels;
    LaneKernels lanes;
    LaneRandom random;
    int batch;                           /* the blocks that are stepped together */
    GarchStep steps[GARCH_MOST_BATCHED]; /* one for each of them */
    Lanes *spread;
    float *pool; /* of normal draws */
    int pool_uses;
    Random places;
} GarchFilter;

GarchFilter garch_filter_new(GarchModel model, uint64_t seed, CpuLevel cpu, Arena *arena);

/* One observation in each bin of some blocks, which have LANES bins each. */
typedef struct {
    int blocks;
    const float *powers;
    const float *least; /* sigma_min squared, for each block */
} GarchSlice;

/* `excess` holds the blocks' particles, one block after another. Each block gets an estimate. */
void garch_filter_step(GarchFilter *filter, Lanes *excess, const GarchSlice *slice, GarchEstimate *estimates);
