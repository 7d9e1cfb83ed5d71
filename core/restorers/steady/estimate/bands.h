/* The bands in which the noise's level is read: a quarter of an octave wide, but narrow wherever the spectrum falls
 * off a cliff, as it does under the empty top band of an MP3 or of a resampled transfer. */
#pragma once

#include "core/restorers/steady/estimate/tiles.h"

/* The grid must have a sounding row. */
void bands_lay_out(const SteadyInput *input, const TileGrid *grid, SteadyBands *bands);
