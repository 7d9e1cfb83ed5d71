/* A recording as a listener is to hear it: cut, mixed down to two channels, resampled, equalised and faded. */
#pragma once

#include "core/audio/listening/equaliser.h"
#include "core/audio/reader.h"
#include "core/base/watch.h"

enum { PLAYBACK_BLOCK_FRAMES = 4096 };

typedef struct {
    const char *path;
    int64_t first_frame, frames; /* the part to play, in the file's own frames */
    bool fades_in, fades_out;
    uint32_t channel_mask; /* of the file; 0 takes its channels as left and right in turn */
    ReplayCurve curve;
    double lowpass_hz, gain;
    int rate_hz, channels; /* as played */
    int64_t played_frames;
} Playback;

/* Takes a block of interleaved samples, which it may change. */
typedef bool PlaybackListener(void *context, double *samples, int64_t frames, Error *error);

/* Gives exactly played_frames, and the same each time. */
bool playback_run(const Playback *playback, PlaybackListener *listen, void *context, const Watch *watch, Error *error);
