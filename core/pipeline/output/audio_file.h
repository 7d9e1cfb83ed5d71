/* One of a job's audio files, which appears in its folder whole or not at all. */
#pragma once

#include "core/audio/writer.h"
#include "core/base/system/file.h"

/* Start from {0}. */
typedef struct {
    AudioFormat format;
    Draft draft;
    AudioWriter *writer; /* NULL unless it is open */
    bool is_finished;
} AudioFile;

bool audio_file_open(AudioFile *file, const char *path, const AudioFormat *format, int64_t frames,
                     const Metadata *metadata, Error *error);

/* Completes the draft, so that it can be read before it is committed. */
bool audio_file_finish(AudioFile *file, Error *error);

/* Both do nothing to a file that is not open. */
bool audio_file_commit(AudioFile *file, bool durable, Error *error);
void audio_file_discard(AudioFile *file);
