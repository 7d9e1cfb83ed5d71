/* An empirical Wiener filter (Ghael, Sayeed and Baraniuk 1997) for steady noise, with or without a pilot to steer it.
 */
#pragma once

#include "core/restorers/steady/stage.h"

/* A first estimate of the music. It may be whitened, and at a lower rate. */
typedef struct {
    float *samples;
    int64_t count;
    int decimation;                     /* the signal's frames for each sample here */
    int64_t lead;                       /* the samples that come before the signal's first frame */
    float levels_db[STEADY_MOST_BANDS]; /* by which it was whitened, in the noise's bands */
    SteadyDrift drift;                  /* and by this */
} Pilot;

/* A slice of the signal is, in the pilot, a slice from this sample on that is shorter but has the same bins. */
static inline int64_t pilot_sample_at(const Pilot *pilot, int64_t frame)
{
    return pilot->lead + frame / pilot->decimation;
}

/* A SteadyMethod that needs no pilot. It fills the variance, and traces nothing. */
bool steady_wiener(const SteadyTask *task);

/* The same with a pilot, which also chooses the length of window from moment to moment. */
bool steady_wiener_piloted(const SteadyTask *task, const Pilot *pilot, const Watch *watch);
