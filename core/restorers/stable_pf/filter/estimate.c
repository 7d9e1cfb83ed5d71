#include "core/restorers/stable_pf/filter/estimate.h"

#include <math.h>

void recorder_keep(const Recorder *recorder, Cloud *cloud, int64_t t)
{
    const Moments posterior = cloud_smooth(cloud);
    const int64_t frame = t - cloud->shape.lag_frames;
    if (frame < 0)
        return;
    const bool is_sound = frame >= recorder->started && isfinite(posterior.mean + posterior.variance);
    recorder->estimate->noise[frame] = is_sound ? recorder->channel->samples[frame] - posterior.mean : 0;
    recorder->estimate->variance[frame] = is_sound ? posterior.variance : 0;
}

bool recorder_is_due(const Recorder *recorder, int64_t to)
{
    return to - recorder->reported == recorder->estimate->report_frames || to == recorder->channel->frames;
}

void recorder_report(Recorder *recorder, int64_t to, double body_variance, const AlphaPosterior *alpha)
{
    const double effective_size = recorder->effective_sum / (double)(to - recorder->reported);
    recorder->estimate->report(recorder->estimate->context,
                               &(FilterReport){recorder->reported, to, effective_size, body_variance, alpha});
    recorder->reported = to;
    recorder->effective_sum = 0;
}
