/* The music in one block: an autoregressive model A fitted to the mended signal x, and its residual e = A x. */
#pragma once

#include "core/math/filters/ar.h"
#include "core/math/fourier/convolver.h"
#include "core/math/fourier/correlator.h"
#include "core/restorers/declick/fit/manner.h"
#include "core/restorers/declick/track/track.h"

enum {
    WAVE_LEAD = 16,  /* frames by which a click may ring before its excitation, as band-limited ones do */
    WAVE_TAIL = 320, /* and after it */
    WAVE_MOST_FRAMES = WAVE_LEAD + BURST_MOST_FRAMES + WAVE_TAIL,
    MUSIC_MOST_HOP = 2560,
};

typedef struct {
    double memory_seconds; /* the order */
    double window_seconds, hop_seconds;
} MusicScale;

typedef struct {
    ArKernels ar;
    LaneKernels lanes;
    ClickKernels kernels;
    CpuLevel cpu;
    Track *track;
    int order, hop;
    int flank;            /* frames on each side of a click over which the residual's power is measured */
    int serial;           /* changes with the model */
    float *filter;        /* a[0..order], amid zeros */
    float *residual;      /* by the track's frame; valid near the block */
    float power;          /* of the mended signal in the window */
    float floor_share;    /* of the power, in the model's white floor */
    float floor_variance; /* what the model's white floor adds to the residual's power */

    Correlator correlator;
    Convolver convolver; /* of `filter` */
} Music;

void music_open(Music *music, Arena *arena, Track *track, MusicScale scale, const Manner *manner, CpuLevel cpu);
void music_close(Music *music);

/* Fits the block that begins at `from`. */
void music_fit(Music *music, int from);

/* Makes the residual of that block, or of one near it. */
void music_whiten(Music *music, int from);

/* Adds `sign` times a click's wave to the mended signal, and to its residual. */
void music_add(Music *music, const Click *click, float sign);

/* The variance of the excitation around a span, whatever lies within it. */
float music_variance(const Music *music, int from, int to);

/* Whether the waveform stands higher at this frame than anywhere near it, as a pop does. */
bool music_has_lone_summit(const Track *track, int frame);

/* The mean square of x without its outliers. `count` is rounded down to a multiple of 8. */
float robust_power(const ClickKernels *kernels, const float *x, int count);

/* edges.c. Continues a track past the ends of the recording by linear prediction, so that an end does not look like a
 * click, and a click at an end does. */

/* Predicts from the mended signal, so it is worth doing again after each sweep. */
void edges_extend(Track *track, CpuLevel cpu);

/* A longer model would find the join rough. So an end that its filter reaches from these frames is predicted by it. */
void edges_suit(Track *track, int from, int to, const float *filter, int order, CpuLevel cpu);
