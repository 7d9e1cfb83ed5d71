/* Follows the slow changes of the noise's level. */
#pragma once

#include "core/restorers/steady/estimate/tiles.h"

/* Gives `drift`, which must have the room, a point for each row of the grid. The grid must have a sounding row. */
void drift_follow(const SteadyInput *input, const TileGrid *grid, const SteadyBands *bands, SteadyDrift *drift);
