/* A job's original, result or residual, on the original's time axis, as one or two channels. */
#pragma once

#include <stdint.h>

#include "core/pipeline/pictures/pictures.h"

typedef struct {
    int rate_hz;
    int channels;                    /* 1 or 2: more are mixed into one */
    int64_t first_frame, end_frame;  /* where it has samples */
    double from_seconds, to_seconds; /* the query's stretch, with its ends filled in */
} SoundInfo;

typedef struct Sound Sound;

Sound *sound_open(const char *folder, const PictureQuery *query, Error *error);
void sound_close(Sound *sound);

const SoundInfo *sound_info(const Sound *sound);

/* Interleaved and finite, and zero where the sound has no samples. Good until the next call. Stretches may overlap,
 * and are cheapest when each begins no earlier than the one before. */
const float *sound_read(Sound *sound, int64_t first_frame, int64_t frames, Error *error);
