/* The short-time Fourier transform, a slice at a time, so that the caller decides how much to hold.
 *
 * A slice is the spectrum of one window's worth of samples. It is scaled so that white noise of variance v has mean
 * power v in every bin, whatever the window. Synthesising every slice of a signal, unchanged, gives the signal back.
 * Samples beyond a signal's ends count as zero. One thread at a time may use an Stft. */
#pragma once

#include <stdint.h>

#include "core/math/fourier/fft.h"

/* All are periodic: the sine window is sin(pi n / size). */
typedef enum { STFT_HANN, STFT_SINE, STFT_RECTANGULAR } StftWindow;

typedef struct {
    StftWindow window;
    int size; /* of the window and the transform, in frames: even, and best from fft_size_near */
    int hop;  /* to synthesise: at most half the size, or all of it for a rectangular window */
} StftShape;

/* The slices that touch a signal of this length are numbered from 0 to this count less one. */
static inline int64_t stft_slice_count(StftShape shape, int64_t frames)
{
    return (frames + shape.size - 1) / shape.hop;
}

/* The first frame under a slice's window. It is negative for the first few. */
static inline int64_t stft_slice_start(StftShape shape, int64_t slice)
{
    return (slice + 1) * shape.hop - shape.size;
}

typedef struct Stft Stft;

Stft *stft_new(StftShape shape, CpuLevel cpu);
void stft_free(Stft *stft);

/* The slice whose window begins at frame `start`, which may be anywhere. It has fft_bins(size) bins. */
void stft_analyse(Stft *stft, const float *samples, int64_t frames, int64_t start, float complex *slice);

/* The same, as each bin's squared magnitude. */
void stft_power(Stft *stft, const float *samples, int64_t frames, int64_t start, float *power);

/* Adds a slice's share of the signal to `samples`. Slices must be one hop apart. */
void stft_synthesise(Stft *stft, const float complex *slice, int64_t start, float *samples, int64_t frames);

/* Adds a slice's share of `variance` to each sample beneath it. The shares of overlapping slices sum to one. */
void stft_spread(const Stft *stft, float variance, int64_t start, float *variances, int64_t frames);
