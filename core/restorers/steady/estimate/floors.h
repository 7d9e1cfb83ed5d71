/* The low quantiles of each band's tiles, through each length of window, with the drift taken out. */
#pragma once

#include "core/restorers/steady/estimate/tiles.h"

typedef enum { PERCENT_2, PERCENT_10, PERCENT_30, PERCENT_50, FLOOR_QUANTILES } FloorQuantile;

/* Each is corrected so that on Gaussian noise alone, all of them give its level. */
typedef struct {
    SteadyBands bands;
    float db[TILE_LENGTHS][FLOOR_QUANTILES][STEADY_MOST_BANDS];
} Floors;

/* `floors` comes with its bands. Returns false only when the watch has told it to stop. */
bool floors_find(const SteadyInput *input, const TileGrid *grid, const SteadyDrift *drift, Floors *floors);
