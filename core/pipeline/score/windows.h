/* Reads a recording as half-overlapping windows of 23 ms, the first centred on its first frame, and gives their
 * spectra. */
#pragma once

#include "core/audio/reader.h"
#include "core/base/memory.h"
#include "core/math/fourier/fft.h"

typedef struct {
    const char *path;
    AudioReader *reader;
    int rate_hz, channels;
    int size, hop, bins; /* the bins are those under 16 kHz */
    int64_t frames;      /* read so far */
    int64_t start;       /* of the present window */
    double *samples;     /* the present window, interleaved; zero beyond the recording's ends */
    const double *fresh; /* the samples that no earlier window held */
    int64_t fresh_count;
    double *power; /* after windows_analyse */

    Fft *fft;
    Arena arena;
    float *taper, *tapered;
    float complex *spectrum;
} Windows;

/* Call windows_close whatever comes of it. */
bool windows_open(Windows *windows, const char *path, Error *error);
void windows_close(Windows *windows);

/* Moves to the next window, or the first. */
bool windows_advance(Windows *windows, Error *error);

/* Whether the present window is centred on or past the recording's end. */
bool windows_is_last(const Windows *windows);

void windows_analyse(Windows *windows, int channel);
