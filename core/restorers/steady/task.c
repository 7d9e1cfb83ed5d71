#include "core/restorers/steady/task.h"

#include "core/math/scalar.h"

/* A Wiener filter errs more than it thinks, since it is not told the music's variance, and misses what is faint. */
static const float VARIANCE_GAIN = 1.4F, MISSED_POWER = 0.01F;

static const double DEVIATIONS_IN_95_PERCENT = 1.96;

float steady_posterior_variance(const SteadyTask *task, const float *noise, const float *music, int bins)
{
    float sum = 0;
    for (int k = 0; k < bins; k++) {
        const float share = 1 / (music[k] + 1), left = max_float(share - task->most_share, 0);
        sum += noise[k] * (VARIANCE_GAIN * (1 - share) + MISSED_POWER + left * left * (music[k] + 1));
    }
    return sum / bins + task->hidden_variance;
}

void steady_trace(const SteadyTask *task, TraceColumn column, int64_t from, int64_t to, double value)
{
    for (int i = 0; i < task->channels; i++)
        log_trace(task->log, column, task->first_channel + i, from, to, value);
}

void steady_trace_noise(const SteadyTask *task, int64_t from, int64_t to, double gain_db, double doubt_db)
{
    const double reach_db = DEVIATIONS_IN_95_PERCENT * hypot(doubt_db, task->doubt_db);
    for (int channel = task->first_channel; channel < task->first_channel + task->channels; channel++) {
        const double level_db = task->channel_db[channel] + gain_db;
        log_trace(task->log, TRACE_NOISE_DB, channel, from, to, level_db);
        log_trace(task->log, TRACE_NOISE_LOW_DB, channel, from, to, level_db - reach_db);
        log_trace(task->log, TRACE_NOISE_HIGH_DB, channel, from, to, level_db + reach_db);
    }
}

void steady_trace_estimate(const SteadyTask *task)
{
    const SteadyDrift *drift = &task->noise->drift;
    const int64_t frames = task->segment->signal.frames, step = drift->count ? (int64_t)drift->step_frames : frames;
    for (int64_t from = 0; from < frames; from += step)
        steady_trace_noise(task, from, min_int(from + step, frames),
                           db_from_power(steady_drift_at(drift, from + step / 2.0)), 0);
}
