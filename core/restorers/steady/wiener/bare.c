/* Music shows in one of three ways: broadly in this slice, broadly over the last several, or for long in one block.
 * Each sign is set against the most that chance gives it. */
#include "core/restorers/steady/wiener/bare.h"

#include "core/restorers/steady/wiener/cells.h"

/* Under a Hann window, about this many bins make one independent draw. */
static const double BINS_IN_A_DRAW = 2;

/* The weight of each new slice in the running means. */
static const float SLOW_RATE = 0.1F;

/* What noise seldom passes. The two broad signs are in deviations, and a block's own is in units of the noise. */
static const float BROAD_CHANCE = 3, SLOW_BROAD_CHANCE = 1, SLOW_OWN_CHANCE = 0.5F;

/* A sign this many times its chance leaves a block not bare at all. */
static const float SURE_SIGN = 1.5F;

BareFinder bare_finder_new(int blocks, double bin_hz, Arena *arena)
{
    const BareFinder finder = {blocks, ARENA_NEW(arena, float, blocks), ARENA_NEW(arena, float, blocks),
                               ARENA_NEW(arena, float, blocks)};
    const int reach = cells_broad_reach(blocks, bin_hz);
    for (int block = 0; block < blocks; block++) {
        const int64_t count = min_int(block + reach + 1, blocks) - max_int(block - reach, 0);
        finder.precision[block] = (float)sqrt((double)(count * CELL_BLOCK) / BINS_IN_A_DRAW);
    }
    return finder;
}

void bare_find(const BareFinder *finder, const float *block_powers, const float *broad, float *restrict bare)
{
    float *restrict slow_own = finder->slow_own, *restrict slow_broad = finder->slow_broad;
    for (int block = 0; block < finder->blocks; block++) {
        const float deviations = broad[block] * finder->precision[block];
        slow_own[block] += SLOW_RATE * (block_powers[block] - 1 - slow_own[block]);
        slow_broad[block] += SLOW_RATE * (deviations - slow_broad[block]);
        const float sign =
            max_float(max_float(deviations * (1 / BROAD_CHANCE), slow_broad[block] * (1 / SLOW_BROAD_CHANCE)),
                      slow_own[block] * (1 / SLOW_OWN_CHANCE));
        bare[block] = min_float(max_float((SURE_SIGN - sign) * (1 / (SURE_SIGN - 1)), 0), 1);
    }
}
