/* Finds the blocks of a slice where the noise lies bare. A chance peak that is kept there has no music to hide it, and
 * twinkles, so a filter asks more of such a cell before it takes it for music. */
#pragma once

#include "core/base/memory.h"

typedef struct {
    int blocks;
    float *precision;             /* one over the deviation that chance gives each block's broad excess */
    float *slow_own, *slow_broad; /* running means of each block's own excess, and of its broad excess */
} BareFinder;

BareFinder bare_finder_new(int blocks, double bin_hz, Arena *arena);

/* Takes the next slice, as cells.h measures it. `bare` receives 1 for a block that shows only noise, down to 0. */
void bare_find(const BareFinder *finder, const float *block_powers, const float *broad, float *bare);
