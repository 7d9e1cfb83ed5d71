/* A replay curve and a low-pass, as a digital filter. */
#pragma once

#include <stdint.h>

#include "core/audio/listening/replay_curve.h"

enum { EQUALISER_MOST_CHANNELS = 2 };

typedef struct Equaliser Equaliser;

/* The low-pass is an 8th-order Butterworth, 3 dB down at `lowpass_hz`; 0 is none. With neither, it changes nothing. */
Equaliser *equaliser_new(ReplayCurve curve, double lowpass_hz, int rate_hz, int channels);
void equaliser_free(Equaliser *equaliser);

/* Interleaved, in place. A curve delays the sound by 16 frames. */
void equaliser_run(Equaliser *equaliser, double *samples, int64_t frames);
