/* Steps between a recording's own rate and the rate of analysis, a whole factor lower.
 *
 * The way down is a very short filter, so that a click stays short: what it aliases is click, since music has next to
 * nothing up there. The way up undoes its droop. */
#pragma once

#include "core/restorers/declick/track/track.h"

enum { LADDER_MOST_FACTOR = 8, LADDER_REACH = 12 /* frames of analysis on each side of the way up */ };

typedef struct {
    int factor;
    double rate_hz;                                  /* of analysis */
    int reach;                                       /* LADDER_REACH, or 0 if the factor is 1 */
    float up[LADDER_REACH * LADDER_MOST_FACTOR + 1]; /* half of a symmetric filter */
} Ladder;

/* The samples, less what has been removed from them so far (which may be NULL). */
typedef struct {
    const float *samples, *removed;
    int64_t frames;
} Source;

static inline float source_at(const Source *source, int64_t frame)
{
    return source->samples[frame] - (source->removed ? source->removed[frame] : 0);
}

Ladder ladder_for(double rate_hz);

/* A track whose frame 0 is the source's `from`, and which reaches to its `to`. */
Track ladder_descend(const Ladder *ladder, const Source *source, int64_t from, int64_t to, Arena *arena);

/* The value of low[0..count), with zeros beyond, at a frame of the recording's rate that counts from low[0]. */
float ladder_ascend(const Ladder *ladder, const float *low, int count, int frame);
