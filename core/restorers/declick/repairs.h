/* Turns a track's clicks into a restorer's answer: what is removed, its variance, and the list of repairs. */
#pragma once

#include "core/restorers/declick/track/ladder.h"
#include "core/restorers/restorer.h"

typedef struct {
    const Ladder *ladder;
    const Signal *signal;
    int channel;
    float gain;       /* of the channel against the track */
    int64_t from, to; /* the frames of the signal whose clicks are kept; the track begins at `from` */
    double lean;      /* that was added to the log odds: it moves the repairs, but not their listed probabilities */
    CpuLevel cpu;
} Placement;

/* Returns false if the watch stopped it. */
bool repairs_make(const Track *track, const Placement *placement, const Watch *watch, Removal *removal);
