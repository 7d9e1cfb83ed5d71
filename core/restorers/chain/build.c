/* From a request and a survey to a chain. */
#include <assert.h>
#include <stdalign.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/math/draws/random.h"
#include "core/math/scalar.h"
#include "core/restorers/chain/chain.h"
#include "core/restorers/chain/logbook.h"

static const double LEAST_CONTEXT_SECONDS = 0.05; /* for the crossfade at a join, and for mending gaps */
static const double STUDY_PROGRESS_SHARE = 0.4;   /* of what is left: it is not known how many will follow */
static const double LEAST_RESTORER_RATE_HZ = 4000;

typedef struct {
    const ChainRequest *request;
    Survey original, survey; /* the second is of one channel, once the walls are merged */
    Chain *chain;
    Arena arena;
    double progress;
    int seeds;
    bool is_cancelled; /* from then on, stages are added without study */
} Builder;

const Restorer *stage_restorer(const Stage *stage)
{
    return restorer_named(stage->name);
}

const void *stage_diagnosis(const Chain *chain, const Stage *stage)
{
    return (const char *)chain + stage->diagnosis_offset;
}

void stage_settle(Stage *stage)
{
    stage->verdict.is_needed &= !stage->only_studies;
    for (int code = 0; code < FINDING_CODES; code++)
        stage->verdict.findings[code].is_mended &= !stage->only_studies;
}

static size_t aligned(size_t bytes)
{
    return (size_t)divide_up((int64_t)bytes, alignof(max_align_t)) * alignof(max_align_t);
}

Recording recording_for(const Restorer *restorer, const Recording *recording)
{
    Recording given = *recording;
    if (restorer->counts_in_hertz && recording->is_series && recording->series_rate_hz >= LEAST_RESTORER_RATE_HZ)
        given.rate_hz = recording->series_rate_hz;
    return given;
}

Recording recording_merged(const Recording *pair)
{
    const double shared = 2 * pair->correlation * pair->rms[0] * pair->rms[1];
    return (Recording){.rate_hz = pair->rate_hz,
                       .is_series = pair->is_series,
                       .series_rate_hz = pair->series_rate_hz,
                       .frames = pair->frames,
                       .channels = 1,
                       .gain = pair->gain,
                       .mean = {(pair->mean[0] + pair->mean[1]) / 2},
                       .rms = {sqrt(fmax(0, square(pair->rms[0]) + square(pair->rms[1]) + shared)) / 2},
                       .peak = {(pair->peak[0] + pair->peak[1]) / 2},
                       .correlation = 1};
}

/* What a stage leaves of a stretch. The walls' merge leaves one channel, and removes from their half-sum. */
static Signal left_of(Builder *builder, const Stage *stage, const Recording *recording, const Signal *signal)
{
    const Restorer *restorer = stage_restorer(stage);
    Arena arena = {0};
    const float *nothing = ARENA_NEW(&arena, float, signal->frames);
    Segment segment = {.recording = *recording,
                       .signal = *signal,
                       .removed_earlier = {nothing, nothing},
                       .own_to = signal->frames,
                       .settings = stage->settings,
                       .diagnosis = stage_diagnosis(builder->chain, stage),
                       .seed = builder->survey.seed,
                       .cpu = builder->survey.cpu,
                       .arena = &arena,
                       .watch = watch_part(&builder->survey.watch, builder->progress, builder->progress),
                       .known = stage->verdict.known};
    segment.settings.quality = QUALITY_FAST; /* which is enough to judge by */
    const LogGrid grid = logbook_grid(signal->channels, 0, signal->frames, 0, signal->frames);
    const bool merges = restorer->merges_walls;
    Signal left = {merges ? 1 : signal->channels, signal->frames, signal->first_frame, {NULL}};
    Removal removal = {.log = logbook_open(&grid)};
    for (int c = 0; c < left.channels; c++)
        left.samples[c] = removal.removed[c] = ARENA_NEW(&builder->arena, float, signal->frames);
    builder->is_cancelled = builder->is_cancelled || !restorer->restore(&segment, &removal);
    logbook_close(removal.log);
    arena_free(&arena);
    for (int c = 0; c < left.channels; c++)
        for (int64_t t = 0; t < signal->frames; t++)
            removal.removed[c][t] =
                (signal->samples[c][t] + signal->samples[merges ? 1 : c][t]) / 2 - removal.removed[c][t];
    return left;
}

static void pass_survey(Builder *builder, const Stage *stage, Survey *survey)
{
    const Restorer *restorer = stage_restorer(stage);
    Stretch *left = ARENA_NEW(&builder->arena, Stretch, survey->stretch_count);
    int count = 0;
    for (const Stretch *stretch = survey->stretches; stretch < survey->stretches + survey->stretch_count; stretch++)
        if (stretch->kind != STRETCH_ROUGHEST || restorer->merges_walls ||
            restorer->rebuilds) /* once mended, it is rough no longer */
            left[count++] = (Stretch){stretch->kind, left_of(builder, stage, &survey->recording, &stretch->signal)};
    survey->stretches = left;
    survey->stretch_count = count;
    if (restorer->merges_walls)
        survey->recording = recording_merged(&survey->recording);
}

static Survey mended_survey(Builder *builder)
{
    Survey survey = builder->original;
    survey.known = builder->survey.known;
    for (const Stage *stage = builder->chain->stages; stage < builder->chain->stages + builder->chain->count; stage++) {
        const bool has_impulses = stage->verdict.known.has_clicks || stage->verdict.known.has_spikes;
        if (stage_restorer(stage)->merges_walls || (stage_restorer(stage)->mends_clicks && has_impulses))
            pass_survey(builder, stage, &survey);
    }
    return survey;
}

/* Appends a stage, and lets it study the survey. */
static Stage *add_stage(Builder *builder, const Restorer *restorer, const Settings *settings)
{
    assert(builder->chain->count < CHAIN_MOST_STAGES);
    Survey survey = restorer->studies_mended ? mended_survey(builder) : builder->survey;
    const size_t offset = builder->chain->bytes, more = aligned(restorer->diagnosis_bytes);
    Chain *chain = builder->chain = memory_resize(builder->chain, offset + more, 1);
    memset((char *)chain + offset, 0, more);
    chain->bytes += more;
    Stage *stage = &chain->stages[chain->count++];
    *stage = (Stage){
        .settings = *settings, .verdict = {.is_needed = true, .known = survey.known}, .diagnosis_offset = offset};
    snprintf(stage->name, sizeof stage->name, "%s", restorer->name);
    stage->seed_index = builder->seeds;
    builder->seeds += !restorer->only_observes;
    if (!restorer->study || builder->is_cancelled)
        return stage;
    const double from = builder->progress;
    builder->progress += restorer->only_observes ? 0 : STUDY_PROGRESS_SHARE * (1 - from);
    Arena arena = {0};
    survey.recording = recording_for(restorer, &survey.recording);
    survey.settings = *settings;
    survey.seed = random_derive_seed(survey.seed, (uint64_t)stage->seed_index + 1);
    survey.arena = &arena;
    survey.watch = watch_part(&builder->survey.watch, from, builder->progress);
    builder->is_cancelled = !restorer->study(&survey, (char *)chain + offset, &stage->verdict);
    builder->survey.known = stage->verdict.known;
    arena_free(&arena);
    return stage;
}

static void fill_slot(Builder *builder, const Slot *slot, bool is_automatic)
{
    for (size_t i = 0; i < COUNT_OF(slot->names) && slot->names[i]; i++) {
        const Restorer *restorer = restorer_named(slot->names[i]);
        Settings settings = builder->request->settings[max_int(restorer_index(restorer->name), 0)];
        settings.is_automatic = is_automatic;
        if (builder->survey.recording.is_series && restorer->settle_for_series)
            restorer->settle_for_series(&settings);
        if (!is_automatic || !restorer->volunteer || restorer->volunteer(&builder->survey, &settings)) {
            const Stage *stage = add_stage(builder, restorer, &settings);
            if (restorer->merges_walls) /* which leaves less noise than their plain half-sum has */
                pass_survey(builder, stage, &builder->survey);
            if (restorer->rebuilds && stage->verdict.is_needed && is_automatic) { /* its edges would pass for clicks */
                pass_survey(builder, stage, &builder->survey);
                builder->original = builder->survey;
            }
            return;
        }
    }
}

/* The walls are merged as soon as their clicks are mended: a click is easier to find in one wall than in the sum. */
static void fill_slots(Builder *builder, const Slot *slots, bool is_automatic)
{
    const bool merges_walls = builder->request->merges_walls && builder->survey.recording.channels == 2;
    int count = 0, menders_end = 0;
    for (; slots[count].names[0]; count++)
        if (restorer_named(slots[count].names[0])->mends_clicks)
            menders_end = count + 1;
    for (int i = 0; i <= count; i++) {
        if (i == menders_end && merges_walls)
            fill_slot(builder, &(Slot){{"walls"}}, false);
        fill_slot(builder, i < count ? &slots[i] : &(Slot){{"review"}}, is_automatic);
    }
}

/* Faults of time are measured before anything is removed. `auto` only reports them, since to mend one moves every
 * sample. */
static void add_gauges(Builder *builder, bool is_automatic)
{
    const ChainRequest *request = builder->request;
    if (is_automatic || request->aligns)
        fill_slot(builder, &(Slot){{"azimuth"}}, !request->aligns);
    if (is_automatic || request->corrects_wow)
        fill_slot(builder, &(Slot){{"wow"}}, !request->corrects_wow);
    bool has_dehum = is_automatic;
    for (int i = 0; i < request->count; i++)
        has_dehum |= request->restorers[i] == restorer_index("dehum");
    if (request->needs_hum && !has_dehum) {
        fill_slot(builder, &(Slot){{"dehum"}}, false);
        builder->chain->stages[builder->chain->count - 1].only_studies = true;
        stage_settle(&builder->chain->stages[builder->chain->count - 1]);
    }
}

Chain *chain_study(const ChainRequest *request, const Survey *survey)
{
    Builder builder = {request, *survey, *survey, .chain = memory_new(aligned(sizeof(Chain)), 1)};
    builder.chain->bytes = aligned(sizeof(Chain));
    Slot named[CHAIN_MOST_ASKED + 1] = {0};
    bool lowers_noise = false;
    for (int i = 0; i < request->count; i++) {
        named[i].names[0] = restorer_at(request->restorers[i])->name;
        lowers_noise |= restorer_at(request->restorers[i])->lowers_noise;
    }
    const Slot *chosen = restorer_at(request->restorers[0])->slots;
    const unsigned long float_mode = cpu_flush_denormals();
    add_gauges(&builder, chosen);
    fill_slots(&builder, chosen ? chosen : named, chosen);
    if (lowers_noise)
        fill_slot(&builder, &(Slot){{"uncertainty"}}, false);
    cpu_restore_denormals(float_mode);
    arena_free(&builder.arena);
    if (!builder.is_cancelled)
        return builder.chain;
    free(builder.chain);
    return NULL;
}

double chain_context_seconds(const Chain *chain)
{
    double seconds = LEAST_CONTEXT_SECONDS;
    for (int i = 0; i < chain->count; i++)
        if (chain->stages[i].verdict.is_needed)
            seconds = fmax(seconds, stage_restorer(&chain->stages[i])->context_seconds);
    return seconds;
}

double chain_cost(const Chain *chain)
{
    double cost = 0;
    for (int i = 0; i < chain->count; i++)
        if (chain->stages[i].verdict.is_needed)
            cost += restorer_cost(stage_restorer(&chain->stages[i]), &chain->stages[i].settings);
    return cost;
}

Alignment chain_alignment(const Chain *chain)
{
    for (const Stage *stage = chain->stages; stage < chain->stages + chain->count; stage++)
        if (stage->verdict.alignment.delay_frames != 0 || stage->verdict.alignment.is_inverted)
            return stage->verdict.alignment;
    return (Alignment){0};
}

double chain_hum_speed(const Chain *chain)
{
    double speed = 0;
    for (const Stage *stage = chain->stages; stage < chain->stages + chain->count; stage++)
        speed = speed > 0 ? speed : stage->verdict.hum_speed;
    return speed;
}
