/* Where the samples of a WAV, W64, AIFF or CAF file lie, and how they are coded. */
#pragma once

#include "core/audio/container/source.h"
#include "core/audio/pcm.h"

typedef enum {
    CODING_PCM,
    CODING_MPEG,
    CODING_OTHER, /* ADPCM, ALAC and the like: libsndfile's to try */
} Coding;

typedef struct {
    AudioFormat format;
    Coding coding;
    char coding_name[16]; /* for a refusal */
    PcmCoding pcm;
    Extent samples;
    int64_t promised_bytes;
} Layout;

bool layout_read(const Source *source, Layout *layout, Error *error);

/* The codes of the headers, which the writer shares. */
enum {
    WAVE_PCM = 1,
    WAVE_FLOAT = 3,
    WAVE_A_LAW = 6,
    WAVE_MU_LAW = 7,
    WAVE_MP2 = 0x50,
    WAVE_MP3 = 0x55,
    WAVE_EXTENSIBLE = 0xFFFE,
    CAF_IS_FLOAT = 1,
    CAF_IS_LITTLE = 2,
    CAF_LAYOUT_BY_MASK = 0x10000,
    EXTENDED_BIAS = 16383, /* of the exponent in AIFF's 80-bit sample rate */
};
