#include "core/restorers/declick/schedule.h"

/* A short model, which the clicks cannot yet teach their own spectrum. It is all that clean sound ever costs. */
static const SweepPlan FIRST = {
    .scale = {.memory_seconds = 0.0007, .window_seconds = 0.046, .hop_seconds = 0.023},
    .effort = {.iterations = 2, .tunings = 0, .boldness = 1, .tries_ringing = 0},
    .threshold = 25,
    .rounds = 2,
    .fills_rough = true,
};

/* Long enough to resolve partials, so that a click's bass shows between them. */
static const SweepPlan MIDDLE = {
    .scale = {.memory_seconds = 0.002, .window_seconds = 0.17, .hop_seconds = 0.046},
    .effort = {.iterations = 3, .tunings = 3, .tuned_up_to_hz = 2500, .boldness = 1.6, .tries_ringing = 1},
    .threshold = 18,
    .rounds = 2,
    .learns_imprint = true,
};

static const SweepPlan LAST = {
    .scale = {.memory_seconds = 0.0116, .window_seconds = 0.17, .hop_seconds = 0.046},
    .effort = {.iterations = 3, .tunings = 4, .tuned_up_to_hz = 2500, .boldness = 0.85, .tries_ringing = 1},
    .threshold = 13,
    .rounds = 1,
};

Schedule schedule_for(Quality quality)
{
    if (quality == QUALITY_FAST)
        return (Schedule){2, {FIRST, MIDDLE}};
    if (quality == QUALITY_STANDARD)
        return (Schedule){3, {FIRST, MIDDLE, LAST}};
    return (Schedule){6, {FIRST, MIDDLE, MIDDLE, MIDDLE, MIDDLE, LAST}};
}
