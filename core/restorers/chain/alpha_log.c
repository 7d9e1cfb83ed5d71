#include "core/restorers/chain/alpha_log.h"

_Static_assert((int)STABLE_ALPHAS == (int)ALPHA_POINTS, "the posterior and the log share one grid");

void alpha_log_posterior(SegmentLog *log, int channel, int64_t from, int64_t to, const AlphaPosterior *posterior)
{
    if (!posterior->is_known)
        return;
    log_trace(log, TRACE_ALPHA, channel, from, to, posterior->mean);
    log_trace(log, TRACE_ALPHA_LOW, channel, from, to, posterior->low);
    log_trace(log, TRACE_ALPHA_HIGH, channel, from, to, posterior->high);
    log_alpha_density(log, channel, from, to, posterior->density);
}

void alpha_log_track(SegmentLog *log, int channel, const AlphaTrack *track)
{
    for (int64_t i = 0; i < track->count; i++)
        alpha_log_posterior(log, channel, i * track->step_frames, (i + 1) * track->step_frames, &track->posteriors[i]);
}
