/* Rumble: the noise of a turntable's bearing and of a warped disc, under about 25 Hz. */
#pragma once

#include "core/restorers/restorer.h"

static const double RUMBLE_HZ = 25;

/* The rumble's share of the recording's power, in the channel that has most. Only what goes on all the time counts, so
 * a bass drum's thump does not. */
double rumble_share(const Survey *survey);

/* Adds to `removed` what a zero-phase high-pass filter, 6 dB down at `cutoff_hz`, takes from the samples less it. */
void rumble_extract(const float *samples, int64_t frames, double rate_hz, double cutoff_hz, float *removed,
                    Arena *arena);
