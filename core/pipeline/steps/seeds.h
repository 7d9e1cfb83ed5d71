/* Random streams come from the seed, the segment and the stage, and never from the channel or the thread. */
#pragma once

#include "core/math/draws/random.h"
#include "core/pipeline/options.h"

enum { SEED_OF_SURVEY = -1 }; /* in place of a segment's number */

static inline uint64_t seed_of_segment(const Options *options, int segment)
{
    return random_derive_seed((uint64_t)options_number(options, "seed"), (uint64_t)(segment - SEED_OF_SURVEY));
}
