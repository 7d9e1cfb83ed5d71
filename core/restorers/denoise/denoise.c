/* A segment's way through the network: each axis, each range, and a few seconds at a time. */
#include "core/restorers/denoise/denoise.h"

#include "core/math/floats.h"
#include "core/restorers/chain/logbook.h"
#include "core/restorers/denoise/faint_side.h"
#include "core/restorers/denoise/noise.h"
#include "core/restorers/denoise/study.h"
#include "core/restorers/steady/clicks.h"

/* A piece has a step of margin at each end, in which it fades into its neighbour. */
enum { MOST_PIECE_STEPS = 26, FADES_IN_A_STEP = 4 };
static const double USED_CONTEXT_SECONDS = 0.05;
static const int SHIFTS[QUALITY_COUNT] = {1, 1, 4};

/* What a repair leaves of its click lies this near to it, and above this share of the audible range. */
static const double NEAR_REPAIR_SECONDS = 0.0005, UNCLICKED_SHARE = 0.007;

enum { STEP_BLOCKS = 16, STEADY_REACH_STEPS = 3 };
static const double MOST_OVER_STEADY = 16; /* a worn groove's rasp stays under this */

/* The share of the time that the slow half takes. */
static const double HEARING_SHARE = 0.3;

typedef struct {
    const Segment *segment;
    Network *network;
    Range range;
    Treatment treatment;
    Staged staged;
    Hearing hearing;
    float most_share; /* of the noise that is removed. What is left is an even copy of it */
    float *removed, *variance;
} DenoiseJob;

/* Adds what the steps [from, to) lose, fading in and out around those two. */
static void add_removed(const DenoiseJob *job, const Cleaning *cleaning, int from, int to, bool is_first, bool is_last)
{
    const int64_t step = job->network->step_frames, fade = step / FADES_IN_A_STEP, lead = job->staged.lead;
    const int64_t start = from * step - lead - (is_first ? 0 : fade / 2);
    const int64_t end = to * step - lead + (is_last ? 0 : fade / 2), offset = lead - cleaning->first_step * step;
    const int64_t full_from = start + (is_first ? 0 : fade), full_to = end - (is_last ? 0 : fade);
    const int64_t frames = job->segment->signal.frames;
    const int64_t whole_from = clamp_int(full_from, 0, frames), whole_to = clamp_int(full_to, whole_from, frames);
    const float *removed = cleaning->removed;
    for (int64_t t = max_int(start, 0); t < whole_from; t++)
        job->removed[t] += (t - start + 0.5F) / fade * job->most_share * removed[t + offset];
    floats_add_scaled(job->removed + whole_from, removed + (whole_from + offset), job->most_share,
                      whole_to - whole_from);
    for (int64_t t = whole_to; t < min_int(end, frames); t++)
        job->removed[t] += (end - t - 0.5F) / fade * job->most_share * removed[t + offset];
}

static void add_variance(const DenoiseJob *job, const Cleaning *cleaning, int from, int to)
{
    const int64_t size = job->network->step_frames / STEP_MOMENTS;
    for (int moment = from * STEP_MOMENTS; moment < to * STEP_MOMENTS; moment++) {
        const int row = moment - cleaning->first_step * STEP_MOMENTS;
        const double left = square(1 - job->most_share) * floats_energy(cleaning->removed + row * size, size) / size;
        float errors[BANDS];
        job->network->lanes.exp(plane_row(cleaning->error, row), errors, BANDS);
        const float variance = (float)(noise_variance(errors, job->staged.shares) + left);
        const int64_t start = moment * size - job->staged.lead;
        for (int64_t t = max_int(start, 0); t < min_int(start + size, job->segment->signal.frames); t++)
            job->variance[t] += variance;
    }
}

/* The steady noise's variance about a step: a median, since a drum stroke at either end can mislead one step. */
static double steady_variance(const DenoiseJob *job, int step)
{
    float variances[2 * STEADY_REACH_STEPS + 1];
    int count = 0;
    for (int near = (int)max_int(step - STEADY_REACH_STEPS, 0);
         near <= min_int(step + STEADY_REACH_STEPS, job->staged.passage.steps - 1); near++)
        variances[count++] =
            (float)noise_variance(noise_powers(job->network, &job->hearing, near).all, job->staged.shares);
    return quantile_select(variances, count, 0.5);
}

/* Without clicks there is no surface to make ticks and bursts, so what stands far over the steady noise is music. */
static void limit_to_steady(const DenoiseJob *job, const Cleaning *cleaning)
{
    const int size = job->network->step_frames / STEP_BLOCKS, blocks = cleaning->steps * STEP_BLOCKS;
    float *gains = ARENA_NEW(job->segment->arena, float, blocks);
    double most = 0;
    for (int b = 0; b < blocks; b++) {
        if (b % STEP_BLOCKS == 0)
            most = MOST_OVER_STEADY * size * steady_variance(job, cleaning->first_step + b / STEP_BLOCKS);
        gains[b] = (float)fmin(most / (floats_energy(cleaning->removed + b * size, size) + 1e-30), 1);
    }
    for (int b = 0; b < blocks; b++) {
        const float first = min_float(gains[b], gains[max_int(b - 1, 0)]),
                    last = min_float(gains[b], gains[min_int(b + 1, blocks - 1)]);
        for (int t = 0; min_float(first, last) < 1 && t < size; t++)
            cleaning->removed[b * size + t] *= first + (last - first) * (float)t / (float)size;
    }
}

static void clean_own_steps(const DenoiseJob *job, Watch watch)
{
    const Segment *segment = job->segment;
    const int64_t step = job->network->step_frames, more = llround(USED_CONTEXT_SECONDS * segment->recording.rate_hz);
    const int first = (int)((job->staged.lead + max_int(segment->own_from - more, 0)) / step);
    const int end = (int)divide_up(job->staged.lead + min_int(segment->own_to + more, segment->signal.frames), step);
    const int pieces = (int)divide_up(end - first, MOST_PIECE_STEPS);
    for (int i = 0; i < pieces && watch_report(&watch, (double)i / pieces); i++) {
        const int from = first + (end - first) * i / pieces, to = first + (end - first) * (i + 1) / pieces;
        const Arena mark = *segment->arena;
        Cleaning cleaning = {.first_step = from - 1,
                             .steps = to - from + 2,
                             .shifts = job->treatment == TREAT_ALL ? SHIFTS[segment->settings.quality] : 1,
                             .kept_share = job->treatment == TREAT_ALL ? job->range.kept_share : UNCLICKED_SHARE};
        job->network->watch = watch_part(&watch, (double)i / pieces, (i + 1.0) / pieces);
        network_clean(job->network, &job->hearing, &cleaning);
        if (segment->settings.is_automatic && !segment->known.has_clicks && !segment->known.has_spikes)
            limit_to_steady(job, &cleaning);
        add_removed(job, &cleaning, from, to, i == 0, i == pieces - 1);
        if (job->variance)
            add_variance(job, &cleaning, from, to);
        arena_rewind(segment->arena, mark);
    }
}

static void keep_near_repairs(const DenoiseJob *job, const SegmentLog *log, int channel)
{
    const int64_t frames = job->segment->signal.frames;
    const int64_t reach = (int64_t)ceil(NEAR_REPAIR_SECONDS * job->segment->recording.rate_hz);
    float *weights = ARENA_NEW(job->segment->arena, float, frames);
    int64_t count = 0;
    const Repair *repairs = logbook_repairs(log, &count);
    for (const Repair *repair = repairs; repair < repairs + count; repair++) {
        const int64_t from = repair->frame - reach, to = repair->frame + repair->frames + reach;
        if (repair->kind == REPAIR_CLICK && min_int(repair->channel, job->segment->signal.channels - 1) == channel)
            for (int64_t t = max_int(from, 0); t < min_int(to, frames); t++)
                weights[t] = max_float(weights[t], (float)min_int(min_int(t - from, to - 1 - t), reach) / reach);
    }
    for (int64_t t = 0; t < frames; t++)
        job->removed[t] *= weights[t];
}

static void clean_range(DenoiseJob *job, const SegmentLog *log, const NoiseTrace *trace, int axis, int range,
                        Watch watch)
{
    const Segment *segment = job->segment;
    const DenoiseDiagnosis *found = segment->diagnosis;
    const Arena mark = *segment->arena;
    Network *network = job->network = range_open(job->range, &segment->recording, segment->cpu, segment->arena);
    network->watch = watch_part(&watch, 0, HEARING_SHARE);
    const bool is_second = range == 0 && job->range.short_size > LEARNT_SHORT_SIZE;
    job->staged =
        range_stage(network, job->range, &segment->signal, &found->axes, axis, is_second ? job->removed : NULL);
    const Passage passage = job->staged.passage;
    const bool has_clicks = steady_clicks_on(segment, log, &found->axes, axis, job->staged.clicks);
    const bool is_silent = floats_are_zero(passage.samples, (int64_t)passage.steps * network->step_frames);
    if (!is_silent && (has_clicks || job->treatment == TREAT_ALL)) {
        job->hearing = network_hear(network, passage, found->has_sample ? found->sample[axis][range] : NULL);
        clean_own_steps(job, watch_part(&watch, HEARING_SHARE, 1));
        if (job->treatment == TREAT_ALL)
            noise_trace_add(trace, axis, network, &job->staged, &job->hearing);
        if (job->treatment == TREAT_ALL && range == 0)
            infrasound_remove_noise(network, &job->staged.infrasound, &job->hearing, job->most_share, job->staged.lead,
                                    job->removed, segment->signal.frames);
    }
    network_close(network);
    arena_rewind(segment->arena, mark);
}

static bool restore(const Segment *segment, Removal *removal)
{
    const DenoiseDiagnosis *found = segment->diagnosis;
    const int axes = segment->signal.channels;
    Range ranges[MOST_RANGES];
    const int range_count = ranges_at(segment->recording.rate_hz, ranges);
    const NoiseTrace trace = noise_trace_new(segment, STEP_SHORTS * ranges[0].short_size / 2);
    for (int axis = 0; axis < axes; axis++) {
        DenoiseJob job = {.segment = segment,
                          .treatment = found->treatment[axis],
                          .most_share = (float)(1 - amplitude_from_db(-segment->settings.max_reduction_db)),
                          .removed = removal->removed[axis],
                          .variance = found->treatment[axis] == TREAT_ALL ? removal->variance[axis] : NULL};
        const int count = job.treatment == TREAT_ALL ? range_count : job.treatment == TREAT_REPAIRS;
        const Watch watch = watch_part(&segment->watch, (double)axis / axes, (axis + 1.0) / axes);
        /* The audible range comes last, and takes what the other left where they meet. */
        for (int done = 0; done < count && watch_report(&watch, (double)done / count); done++) {
            job.range = ranges[count - 1 - done];
            clean_range(&job, removal->log, &trace, axis, count - 1 - done,
                        watch_part(&watch, (double)done / count, (done + 1.0) / count));
        }
        if (job.treatment == TREAT_AS_FIRST && !faint_side_follow(segment, &found->axes, watch, removal))
            return false;
        if (job.treatment == TREAT_REPAIRS)
            keep_near_repairs(&job, removal->log, axis);
    }
    noise_trace_log(&trace, segment, &found->axes, removal->log);
    axes_return_removal(&found->axes, segment, removal);
    return watch_report(&segment->watch, 1);
}

const Restorer denoise_restorer = {
    .name = "denoise",
    .help = "lowers hiss, surface noise and small ticks, with a network that has learnt to tell them from music",
    .context_seconds = 3,
    .cost = {0.004, 0.004, 0.008},
    .studies_mended = true, /* or dense crackle would pass for steady noise */
    .lowers_noise = true,
    .diagnosis_bytes = sizeof(DenoiseDiagnosis),
    .study = denoise_study,
    .restore = restore,
};
