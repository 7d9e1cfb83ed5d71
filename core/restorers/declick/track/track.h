/* One channel of a tile: its samples at the rate of analysis, and the clicks found in it so far. */
#pragma once

#include <math.h>
#include <stdbool.h>

#include "core/base/memory.h"
#include "core/restorers/declick/fit/kernels/kernels.h"

enum {
    TRACK_MOST_HZ = 50000, /* faster recordings are decimated, which bounds every length in frames */
    TRACK_MARGIN = 8192,   /* frames that can be read before and after a track */
    SHAPE_COUNT = 2 * LANES,
};

typedef enum { PART_BASS, PART_MIDDLE, PART_TOP, WAVE_PARTS } WavePart;

/* How like the whitened signal around one frame is to that a period before and after it. */
typedef struct {
    bool is_measured;
    int frame;
    float both_sides, either_side;
    float at_mains; /* the same at the period of the mains, or NaN until that is measured */
} Echoes;

typedef struct {
    int from, to; /* the span of its excitation */
    int wave_from, wave_frames;
    float *wave;              /* its posterior mean */
    float *variance;          /* of the wave; NULL unless asked for */
    float evidence;           /* the log Bayes factor against a stationary model of the music */
    float freedom;            /* how many values of its excitation the data determine */
    float shape_prior;        /* of the shapes that fit it */
    float log_odds;           /* that it is damage, from the judge */
    float size;               /* its energy over that of a millisecond of the track, in bels */
    float purity[WAVE_PARTS]; /* added to the log odds, it gives those for the share of a part that is damage */
    float shape_likelihood[SHAPE_COUNT];
    Echoes echoes; /* kept from sweep to sweep, since the whitened signal does not change */
} Click;

typedef struct {
    float *values;
    int used, room;
} WavePool;

typedef struct {
    double rate_hz;
    int frames;
    int real_from, real_to; /* the frames that were recorded; the rest of the margins is predicted */
    float quantum;          /* the step of the samples' rounding, or 0 */
    float offset;           /* the mean, which has been taken from the samples */
    float *noisy;
    float *mended; /* noisy, less the wave of every click */
    float *rough;  /* noisy, whitened by the first sweep */

    /* In order of time. During a sweep, those still to come wait at the top of the array, from `waiting` up. */
    Click *clicks;
    int count, waiting, room;
    WavePool pool, spare; /* waves move from one to the other at a rewind; between rewinds the spare holds variances */
} Track;

static inline int frames_in(double seconds, double rate_hz)
{
    return (int)lround(seconds * rate_hz);
}

/* The caller fills `noisy` over the real frames, then calls track_begin. */
Track track_new(Arena *arena, double rate_hz, int frames, int real_from, int real_to);
void track_begin(Track *track);

/* Makes every click wait for a new sweep, and reclaims the room of discarded waves. */
void track_rewind(Track *track);

/* A copy that lasts until the next rewind, or NULL if the pool is full. */
float *pool_store(WavePool *pool, const float *values, int count);

/* Forgets the clicks whose log odds are under `least`, and gives their waves back to `mended`. */
void track_dismiss(Track *track, float least);

/* A click that falls on an attack takes some of the attack into its wave. */
double click_share(const Click *click, WavePart part);

double click_energy(const Click *click);
