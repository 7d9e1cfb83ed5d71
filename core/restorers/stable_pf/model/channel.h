/* One channel's samples, with all that working on them needs. */
#pragma once

#include <stdint.h>

#include "core/base/memory.h"
#include "core/base/watch.h"
#include "core/math/cpu.h"

typedef struct {
    const float *samples;
    int64_t frames;
    double rate_hz;
    uint64_t seed;
    CpuLevel cpu;
    Arena *arena;                 /* holds whatever is made from the channel */
    const float *removed_earlier; /* by the earlier stages; read only for a series, whose rate is never lowered */
} Channel;

/* No variance is taken to be less than this, which is about the rounding of 24-bit audio. */
static const double LEAST_VARIANCE = 1e-16;
