/* A spectrogram as a bare PNG: time runs across, and frequency up from 0 to half the sample rate.
 *
 * Colour stands for power density, on one scale for every sound, rate and zoom: the dBFS of a white noise as dense, 20
 * kHz wide, from -90 (black) to +20 (pale yellow). Where the sound has no samples the picture is transparent. */
#pragma once

#include "core/pipeline/pictures/sound.h"

bool spectrogram_draw(Sound *sound, const PictureQuery *query, Text *png, Error *error);
