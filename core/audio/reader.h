/* Reading a recording, whatever its name says. One reader serves one thread; any number may be open on one file. */
#pragma once

#include <stdint.h>

#include "core/audio/format.h"
#include "core/base/error.h"

typedef struct {
    int rate_hz, channels;
    int64_t estimated_frames; /* from the header or the file's size: only reading to the end tells the truth */
    int64_t promised_frames;  /* what the header says, even of a cut-off file; 0 where it does not say */
    int64_t metadata_bytes;   /* about how much of the file is not audio, where that is plain */
    int bits;                 /* of a stored sample; 0 for a lossy coding */
    bool is_float;
    bool is_cut_off;  /* by a sign that does not say how much is missing: see also audio_missing_frames */
    bool is_seekable; /* to the exact sample, and cheaply */
    const char *extension, *media_type;
    Container container;
    bool has_channel_mask;
    uint32_t channel_mask;
} AudioInfo;

typedef struct AudioReader AudioReader;

/* An empty file, or one that is not audio that we can read, is ERROR_NOT_AUDIO. */
AudioReader *audio_open(const char *path, Error *error);
void audio_close(AudioReader *reader);

const AudioInfo *audio_info(const AudioReader *reader);

/* Interleaved, exact, with full scale at 1; a float file's NaNs and infinities come through, and so does a damaged
 * FLAC frame, as NaNs. Returns the frames read, which are fewer than asked only at the end, or -1. A cut-off file just
 * ends. */
int64_t audio_read(AudioReader *reader, double *samples, int64_t frames, Error *error);

bool audio_seek(AudioReader *reader, int64_t frame, Error *error);

/* After reading to the end: how many frames the header promised that were not there. */
int64_t audio_missing_frames(const AudioReader *reader);
