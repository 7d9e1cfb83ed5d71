/* Writes posteriors of alpha to a segment's log: the mean, the band and the density. Unknown ones are left out. */
#pragma once

#include "core/math/stable/track.h"
#include "core/restorers/log.h"

void alpha_log_posterior(SegmentLog *log, int channel, int64_t from, int64_t to, const AlphaPosterior *posterior);

/* For a track of noise that starts at the segment's first frame, and has the segment's rate. */
void alpha_log_track(SegmentLog *log, int channel, const AlphaTrack *track);
