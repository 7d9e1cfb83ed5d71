/* The frame around a method that lowers steady noise. */
#include "core/restorers/steady/stage.h"

#include <string.h>

#include "core/math/floats.h"
#include "core/math/scalar.h"
#include "core/math/wide.h"
#include "core/restorers/steady/clicks.h"
#include "core/restorers/steady/estimate/series.h"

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

/* The estimate takes about this share of a stage's time. */
static const double ESTIMATE_SHARE = 0.15;

/* The survey heard the clicks too. Once earlier stages have removed this share of its noise, it is no guide. */
static const double MOST_REMOVED_SHARE = 0.5;

/* Clicks with less than this share of the steady noise's power are no sign of a disc. */
static const double LEAST_CLICK_SHARE = 0.01, CLICK_SECONDS = 5e-5;

/* On a disc, the clicks seldom have more than this many times the power of the steady noise. */
static const double DWARFING_RATIO = 2;

/* Under this share of the groove's noise the needle is off the record, and the floor is only the amplifier's. */
static const double NEEDLE_UP_SHARE = 0.03;

/* Where music hides a disc's surface, the noise is on average about this share of the floor. */
static const double HIDDEN_SHARE = 0.2;

/* The power of the clicks that earlier stages removed. Differences keep that of a click, and lose hum and rumble. */
WIDE static double click_power(const Segment *segment)
{
    enum { RUN = 1024 };
    const int64_t lag = max_int(lround(CLICK_SECONDS * segment->recording.rate_hz), 1), frames = segment->signal.frames;
    double energy = 0;
    for (int channel = 0; channel < segment->signal.channels; channel++)
        for (int64_t from = lag; from < frames; from += RUN) {
            const float *removed = segment->removed_earlier[channel] + from;
            const int64_t count = min_int(RUN, frames - from);
            float differences[RUN];
            for (int64_t n = 0; n < count; n++)
                differences[n] = removed[n] - removed[n - lag];
            energy += floats_energy(differences, count) / 2;
        }
    return energy / frames;
}

SteadyKind steady_kind_of(const Segment *segment)
{
    const SteadyDiagnosis *found = segment->diagnosis;
    return click_power(segment) > LEAST_CLICK_SHARE * (found->variance[0] + found->variance[1]) ? STEADY_EITHER
                                                                                                : STEADY_HISS;
}

/* A series may lie far from zero, and its ends would be steps were it not detrended. */
static const float *samples_on(const Segment *segment, int axis, bool is_detrended, Arena *arena)
{
    const SteadyDiagnosis *found = segment->diagnosis;
    if (!found->axes.is_turned && !is_detrended)
        return segment->signal.samples[axis];
    float *samples = ARENA_NEW(arena, float, segment->signal.frames);
    axes_project(&found->axes, axis, &segment->signal, samples);
    if (is_detrended)
        floats_detrend(samples, segment->signal.frames);
    return samples;
}

static bool is_whole(const Segment *segment)
{
    return segment->signal.frames == segment->recording.frames;
}

/* Whether the survey adds anything to what this segment shows. */
static bool is_survey_a_guide(const Segment *segment, double clicks_power)
{
    const SteadyDiagnosis *found = segment->diagnosis;

    if (is_whole(segment))
        return false;
    return clicks_power < MOST_REMOVED_SHARE * (found->variance[0] + found->variance[1]);
}

/* All but the samples, the kind and the watch. */
static SteadyInput guided_input(const Segment *segment, int axis, double clicks_power)
{
    const SteadyDiagnosis *found = segment->diagnosis;
    const bool has_groove = found->source == STEADY_FROM_GROOVE;
    return (SteadyInput){.frames = segment->signal.frames,
                         .rate_hz = segment->recording.rate_hz,
                         .is_series = segment->recording.is_series,
                         .cpu = segment->cpu,
                         .arena = segment->arena,
                         .recording_power = steady_axis_power(&segment->recording, &found->axes, axis),
                         .known = has_groove                                 ? &found->groove[axis]
                                  : is_survey_a_guide(segment, clicks_power) ? &found->spectrum[axis]
                                                                             : NULL,
                         .least_power = has_groove ? NEEDLE_UP_SHARE * steady_variance(&found->groove[axis]) : 0,
                         .is_level = has_groove && !found->is_plain[axis],
                         .may_drift_far = found->is_plain[axis]};
}

static bool estimate_axes(const Segment *segment, SteadyKind kind, SteadyNoise noises[GROUP_CHANNELS])
{
    const SteadyDiagnosis *found = segment->diagnosis;
    const int axes = segment->signal.channels;
    /* Neighbouring segments must not be treated differently, so the survey's judgement stands where it made one. */
    const bool is_judged = kind == STEADY_EITHER && found->asked == STEADY_EITHER && !is_whole(segment);
    const double clicks_power = click_power(segment);
    for (int axis = 0; axis < axes; axis++) {
        noises[axis] = (SteadyNoise){.spectrum = found->spectrum[axis]};
        if (kind != STEADY_EITHER)
            noises[axis].spectrum.kind = kind;
        if (found->source == STEADY_FROM_USER)
            continue;
        Arena scratch = {0};
        SteadyInput input = guided_input(segment, axis, clicks_power);
        input.samples = samples_on(segment, axis, false, &scratch);
        if (input.is_series) /* whose axes are its channels */
            input.samples = series_unfilled(input.samples, segment->removed_earlier[axis], input.frames, &scratch);
        input.kind = is_judged ? found->spectrum[axis].kind : kind;
        input.watch = watch_part(&segment->watch, ESTIMATE_SHARE * axis / axes, ESTIMATE_SHARE * (axis + 1) / axes);
        const bool is_running = steady_estimate(&input, &noises[axis]);
        arena_free(&scratch);
        if (!is_running)
            return false;
        noises[axis].spectrum.is_expected = steady_is_expected(found, &segment->settings, kind);
        noises[axis].spectrum.is_dwarfed =
            clicks_power / axes > DWARFING_RATIO * steady_variance(&noises[axis].spectrum);
    }
    return true;
}

static double hidden_variance(const SteadySpectrum *spectrum)
{
    return (spectrum->kind == STEADY_SURFACE ? HIDDEN_SHARE * steady_covered_variance(spectrum) : 0) +
           spectrum->unseen_variance;
}

static SteadyTask task_for(const Segment *segment, Removal *removal, const SteadyNoise noises[GROUP_CHANNELS], int axis)
{
    const SteadyDiagnosis *found = segment->diagnosis;
    const SteadySpectrum *const spectra[] = {&noises[0].spectrum, &noises[1].spectrum};
    const int axes = segment->signal.channels;
    double need[GROUP_CHANNELS] = {1, 1};
    if (found->source == STEADY_FROM_GROOVE || (found->source == STEADY_FROM_MUSIC && !is_whole(segment)))
        memcpy(need, found->need, sizeof need);
    else if (found->source == STEADY_FROM_MUSIC) /* a lone segment is judged afresh, now that its clicks are gone */
        steady_weigh_need(&segment->recording, &segment->settings, &found->axes, spectra, need);
    const Watch rest = watch_part(&segment->watch, ESTIMATE_SHARE, 1);
    SteadyTask task = {.segment = segment,
                       .noise = &noises[axis],
                       .most_share = need[axis] * (1 - amplitude_from_db(-segment->settings.max_reduction_db)),
                       .seed = segment->seed,
                       .watch = watch_part(&rest, (double)axis / axes, (axis + 1.0) / axes),
                       .hidden_variance = hidden_variance(spectra[axis]),
                       .removed = removal->removed[axis],
                       .variance = removal->variance[axis],
                       .log = removal->log,
                       .first_channel = axis,
                       .channels = found->axes.is_turned ? (axis == 0) * axes : 1,
                       .doubt_db = steady_doubt_db(spectra[axis])};
    for (int channel = 0; channel < axes; channel++)
        task.channel_db[channel] = db_from_power(steady_channel_variance(&found->axes, spectra, axes, channel));
    return task;
}

/* Noise too faint to treat is still traced, and still makes the clean signal uncertain. */
static void leave_alone(const SteadyTask *task)
{
    steady_trace_estimate(task);
    const float variance = steady_variance(&task->noise->spectrum) + task->hidden_variance;
    for (int64_t n = 0; task->variance && n < task->segment->signal.frames; n++)
        task->variance[n] = variance;
}

/* A filter that was made for music gives up a signal that lies under the noise, as a series' often does. The error then
 * shows in the power of what was removed (Stein 1981). */
static void add_lost_signal(const SteadyTask *task)
{
    const int64_t frames = task->segment->signal.frames;
    const double removed = floats_energy(task->removed, frames) / (double)frames / square(task->most_share);
    const double kept = floats_sum(task->variance, frames) / (double)frames - task->hidden_variance;
    const float lost = (float)fmax(removed + kept - steady_variance(&task->noise->spectrum), 0);
    for (int64_t t = 0; t < frames; t++)
        task->variance[t] += lost;
}

bool steady_restore(const Segment *segment, Removal *removal, SteadyMethod method)
{
    return steady_restore_kind(segment, removal, STEADY_HISS, method);
}

bool steady_restore_kind(const Segment *segment, Removal *removal, SteadyKind kind, SteadyMethod method)
{
    const SteadyDiagnosis *found = segment->diagnosis;
    SteadyNoise noises[GROUP_CHANNELS] = {0};
    if (!estimate_axes(segment, kind, noises))
        return false;
    for (int axis = 0; axis < segment->signal.channels; axis++) {
        if (noises[axis].spectrum.bands.count == 0)
            continue;
        const Arena mark = *segment->arena;
        SteadyTask task = task_for(segment, removal, noises, axis);
        task.samples = samples_on(segment, axis, segment->recording.is_series, segment->arena);
        if (task.most_share > 0 && task.noise->spectrum.kind == STEADY_SURFACE &&
            segment->settings.quality != QUALITY_FAST) {
            float *clicks = ARENA_NEW(segment->arena, float, segment->signal.frames);
            task.clicks = steady_clicks_on(segment, removal->log, &found->axes, axis, clicks) ? clicks : NULL;
        }
        if (task.most_share == 0)
            leave_alone(&task);
        else if (!method(&task))
            return false;
        else if (task.variance && segment->recording.is_series)
            add_lost_signal(&task);
        arena_rewind(segment->arena, mark);
    }
    axes_return_removal(&found->axes, segment, removal);
    return true;
}
