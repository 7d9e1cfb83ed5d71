/* A short stretch as 16-bit WAV at 48 kHz, whatever the recording's format and rate.
 *
 * Every excerpt is cut from one and the same conversion of the whole, so neighbours join without a tick, and the three
 * sounds line up to the sample. */
#pragma once

#include "core/pipeline/pictures/sound.h"

/* Without `to`, it stops at EXCERPT_MOST_SECONDS. */
bool excerpt_cut(Sound *sound, const PictureQuery *query, Text *wav, Error *error);
