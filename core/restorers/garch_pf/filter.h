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
    Lanes *spread, *next, *weight;
    float *pool; /* of normal draws */
    int pool_uses;
    Random places;
} GarchFilter;

GarchFilter garch_filter_new(GarchModel model, uint64_t seed, CpuLevel cpu, Arena *arena);

/* Takes one observation in each of LANES bins. `excess` holds their particles, and `least` is sigma_min squared. */
void garch_filter_step(GarchFilter *filter, Lanes *excess, const float power[LANES], float least,
                       GarchEstimate *estimate);
