/* The restorer: a study of the hiss, the filter on each channel, and then the hiss that the impulses stood in.
 * The paper's algorithm is take_sample in paper/paper.c, and ours is its namesake in filter/adapted.c. */
#include "core/restorers/stable_pf/stable_pf.h"

#include <stdio.h>
#include <string.h>

#include "core/math/scalar.h"
#include "core/restorers/causal/gate.h"
#include "core/restorers/causal/hiss.h"
#include "core/restorers/stable_pf/paper/history.h"
#include "core/restorers/stable_pf/task.h"

static const double FILTERED = 0.85; /* of a segment's progress, where the hiss is smoothed after */

/* For a window of alpha that is longer than a segment's context, a pass tallies the noise in even parts of the
 * recording. A window of few parts makes do with the segment, and a short recording is one segment. */
enum { PARTS = 64, LEAST_WINDOW_PARTS = 2 };
static const double SHORT_SECONDS = 15;

typedef struct {
    MagnitudeTally parts[GROUP_CHANNELS][PARTS];
} StablePfNotes;

typedef struct {
    HissDiagnosis hiss;
    double given_scale[GROUP_CHANNELS]; /* gamma in the stretch that was given as noise alone, or 0 */
    Gate gate;
    bool has_notes;
    StablePfNotes notes;
} StablePfDiagnosis;

static bool smooths_hiss(const Design *design)
{
    return design->is_refined && design->hiss_share > 0;
}

/* Whoever states the noise's law, or asks for the filter's own estimate, gets all that the filter finds. */
static bool is_gated(const Design *design)
{
    return design->is_audio && design->is_refined && isnan(design->law.shape) && isnan(design->scale);
}

static double scale_of_noise(const Signal *noise, int channel, NoiseLaw law, Arena *arena)
{
    float counts[MAGNITUDE_BINS] = {0};
    for (int64_t t = 0; t < noise->frames; t++)
        counts[stable_magnitude_bin(noise->samples[channel][t])] += noise->samples[channel][t] != 0;
    const AlphaPosterior posterior = stable_posterior(stable_tables_new(NULL, arena), counts);
    if (isnan(law.shape))
        return posterior.scale;
    const Mixture mixture = mixture_of(law);
    return posterior.median / mixture_median(&mixture);
}

/* The filter's model is exactly this noise. It leaves the Gaussian body to a later stage, and all that has a shape to
 * declick, which can tell a click from a drum. Lone spikes stand out under a short model. */
static bool volunteer(const Survey *survey, Settings *settings)
{
    enum { SHORT_ORDER = 4 };
    settings_prefer(settings, STABLE_PF_REMOVE, STABLE_PF_REMOVE_IMPULSES);
    settings_prefer(settings, STABLE_PF_BURSTS, false);
    if (settings->quality == QUALITY_FAST && settings->options[STABLE_PF_MODEL] != STABLE_PF_MODEL_PAPER) {
        settings_prefer(settings, STABLE_PF_ORDER, SHORT_ORDER);
        settings_prefer(settings, STABLE_PF_LAG, SHORT_ORDER - 1);
    }
    return spikes_survey(survey).are_independent;
}

static double part_seconds(const Recording *recording)
{
    return (double)recording->frames / recording->rate_hz / PARTS;
}

static bool wants_pass(const Design *design, const Recording *recording)
{
    const double part = part_seconds(recording);
    return !design->alpha_window.is_causal && PARTS * part > SHORT_SECONDS &&
           design->alpha_window.reach_seconds > fmax(ALPHA_REACH_SECONDS, LEAST_WINDOW_PARTS * part);
}

static bool study(const Survey *survey, void *diagnosis, Verdict *verdict)
{
    StablePfDiagnosis *found = diagnosis;
    const Design design = design_of(&survey->settings, &survey->recording);
    Verdict hiss = {0};
    if ((design.is_audio || design.is_refined || design.is_series) && !hiss_study(survey, &found->hiss, &hiss))
        return false;
    if (is_gated(&design) && !gate_study(survey, &found->hiss.steady, &found->gate))
        return false;
    if (!design.is_audio)
        found->hiss.lowering = (Polyphase){.up = 1, .down = 1};
    for (int i = 0; i < survey->stretch_count && !design.is_refined; i++)
        for (int c = 0; survey->stretches[i].kind == STRETCH_GIVEN_NOISE && c < survey->recording.channels; c++)
            found->given_scale[c] = scale_of_noise(&survey->stretches[i].signal, c, design.law, survey->arena);
    verdict->wants_pass = wants_pass(&design, &survey->recording);
    const bool tells_of_hiss = smooths_hiss(&design) || (design.is_series && isnan(design.scale));
    verdict->known.has_spikes = survey->settings.is_automatic;
    if (smooths_hiss(&design))
        verdict->findings[FINDING_HISS] = hiss.findings[FINDING_HISS];
    if (verdict->known.has_spikes) {
        Finding *spikes = verdict_find(verdict, FINDING_CLICKS, spikes_survey(survey).per_second);
        spikes->is_mended = true;
        snprintf(verdict->found, sizeof verdict->found,
                 "Heavy-tailed noise: about %.0f spikes a second stand out of it, each a single sample and not a click "
                 "that rings.",
                 spikes->amount);
    } else {
        snprintf(verdict->found, sizeof verdict->found, "Filtered with %d particles, order %d and lag %d. %s%s%.200s",
                 design.shape.particles, design.shape.order, design.shape.lag_frames, gate_describe(found->gate),
                 tells_of_hiss ? " " : "", tells_of_hiss ? hiss.found : "");
    }
    return true;
}

static FilterTask task_of(const Segment *segment, const Design *design, int channel, Watch watch)
{
    const StablePfDiagnosis *found = segment->diagnosis;
    const Signal *signal = &segment->signal;
    FilterTask task = {
        .channel = {signal->samples[channel], signal->frames, segment->recording.rate_hz, segment->seed, segment->cpu,
                    segment->arena, segment->removed_earlier[channel]},
        .first_frame = signal->first_frame,
        .lowering = found->hiss.lowering,
        .design = *design,
        .watch = watch,
        .first_channel = channel,
        .traces_level = !smooths_hiss(design),
    };
    if (isnan(design->scale) && found->given_scale[channel] > 0)
        task.design.scale = found->given_scale[channel];
    return task;
}

static bool observe(const Segment *segment, void *notes)
{
    const Design design = design_of(&segment->settings, &segment->recording);
    const double rate_hz = segment->recording.rate_hz, start = (double)segment->signal.first_frame / rate_hz;
    for (int c = 0; c < segment->signal.channels; c++) {
        const Arena mark = *segment->arena;
        const FilterTask task = task_of(segment, &design, c, segment->watch);
        TallySeries tallies;
        if (!task_tally(&task, &tallies))
            return false;
        for (int64_t step = 0; step < tallies.count; step++) {
            const double seconds = ((double)step + 0.5) * tallies.step_seconds;
            const int64_t part = min_int((int64_t)((start + seconds) / part_seconds(&segment->recording)), PARTS - 1);
            if (seconds * rate_hz >= (double)segment->own_from && seconds * rate_hz < (double)segment->own_to)
                stable_tally_add(&((StablePfNotes *)notes)->parts[c][part], &tallies.steps[step], 1);
        }
        arena_rewind(segment->arena, mark);
    }
    return true;
}

static void gather(void *diagnosis, const void *notes)
{
    StablePfDiagnosis *found = diagnosis;
    for (int c = 0; c < GROUP_CHANNELS; c++)
        for (int part = 0; part < PARTS; part++)
            stable_tally_add(&found->notes.parts[c][part], &((const StablePfNotes *)notes)->parts[c][part], 1);
}

static void conclude(void *diagnosis, Verdict *verdict)
{
    (void)verdict;
    ((StablePfDiagnosis *)diagnosis)->has_notes = true;
}

static bool is_twinned(const Signal *signal)
{
    return signal->channels == 2 && memcmp(signal->samples[0], signal->samples[1], signal->frames * sizeof(float)) == 0;
}

static bool filter_channels(const Segment *segment, const Design *design, const Watch *watch, Removal *removal)
{
    const StablePfDiagnosis *found = segment->diagnosis;
    const Signal *signal = &segment->signal;
    const int tasks = is_twinned(signal) ? 1 : signal->channels;
    Permit permit;
    if (!gate_permit(found->gate, segment, removal, &permit))
        return false;
    for (int c = 0; c < tasks; c++) {
        const TallySeries tallies = {found->notes.parts[c], PARTS, part_seconds(&segment->recording),
                                     (double)-signal->first_frame / segment->recording.rate_hz};
        FilterTask task = task_of(segment, design, c, watch_part(watch, (double)c / tasks, (c + 1.0) / tasks));
        task.tallies = found->has_notes ? &tallies : NULL;
        task.permit = &permit;
        task.removed = removal->removed[c];
        task.variance = removal->variance[c];
        task.log = removal->log;
        task.channels = signal->channels / tasks;
        if (!task_run(&task))
            return false;
    }
    if (tasks < signal->channels) {
        memcpy(removal->removed[1], removal->removed[0], signal->frames * sizeof(float));
        if (removal->variance[0])
            memcpy(removal->variance[1], removal->variance[0], signal->frames * sizeof(float));
    }
    return true;
}

static bool restore(const Segment *segment, Removal *removal)
{
    const Design design = design_of(&segment->settings, &segment->recording);
    if (!smooths_hiss(&design))
        return filter_channels(segment, &design, &segment->watch, removal);
    const StablePfDiagnosis *found = segment->diagnosis;
    const Watch filtering = watch_part(&segment->watch, 0, FILTERED),
                smoothing = watch_part(&segment->watch, FILTERED, 1);
    return filter_channels(segment, &design, &filtering, removal) &&
           hiss_smooth(segment, &found->hiss, &smoothing, removal);
}

/* Each MCMC move draws a site again, and filters its window again. */
static double options_cost(const Settings *settings)
{
    static const double COVARIANCE_ENTRY_COST = 2.8e-5, PROPOSAL_COST = 0.006, SITE_COST = 0.1; /* for a group */
    const Design design = design_of(settings, &(Recording){.rate_hz = COST_RATE_HZ, .gain = 1});
    const double step = COVARIANCE_ENTRY_COST * square(cloud_state_size(design.shape));
    const double window = fmin(design.shape.lag_frames + 1, HISTORY_MOST_FRAMES);
    const double group =
        design.is_paper ? step + SITE_COST + design.moves * (window * step + SITE_COST) : step + PROPOSAL_COST;
    return group * (double)divide_up(design.shape.particles, LANES);
}

const Restorer stable_pf_restorer = {
    .name = "stable-pf",
    .help = "particle filter for impulsive, alpha-stable noise; traces alpha (Lombardi and Godsill)",
    .options = STABLE_PF_OPTION_SPECS,
    .option_count = STABLE_PF_OPTIONS,
    .context_seconds = 1, /* ALPHA_REACH_SECONDS */
    .cost = ALWAYS(0.01),
    .options_cost = options_cost,
    .mends_clicks = true,
    .lowers_noise = true,
    .diagnosis_bytes = sizeof(StablePfDiagnosis),
    .settle = design_settle,
    .settle_for_series = design_settle_for_series,
    .volunteer = volunteer,
    .study = study,
    .restore = restore,
    .notes_bytes = sizeof(StablePfNotes),
    .observe = observe,
    .gather = gather,
    .conclude = conclude,
};
