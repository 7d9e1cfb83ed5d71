/* The first step: measure the recording, cut it into segments, and let the restorers study it. It is also the reduce of
 * every pass but the last. */
#include <stdio.h>
#include <unistd.h>

#include "core/base/system/seal.h"
#include "core/base/system/version.h"
#include "core/pipeline/folder/folder.h"
#include "core/pipeline/options/chain_options.h"
#include "core/pipeline/options/decoding.h"
#include "core/pipeline/steps/probe.h"
#include "core/pipeline/steps/seeds.h"
#include "core/pipeline/survey/series.h"
#include "core/pipeline/survey/stretches.h"

static const double MEASURING_SHARE = 0.4;
static const double NOTING_SHARE = 0.08; /* of all the passes' time, for each but the last */

/* Whatever lies here belongs to another plan. */
static bool start_afresh(const Folder *folder, Error *error)
{
    const Path work = path_of("%s/work", folder->path), tables = path_of("%s/tables", folder->path);
    pipeline_remove_work(folder->path);
    folder_remove(tables.text);
    return folder_make(work.text, error) && folder_make(tables.text, error);
}

static bool measure(Folder *folder, const Watch *watch, Error *error)
{
    const DecodeChoice choice = options_decoding(folder->request.options);
    AudioReader *reader = audio_open_choice(path_of("%s/original", folder->path).text, choice, watch, error);
    if (!reader)
        return false;
    const AudioInfo *info = audio_info(reader);
    Plan *plan = &folder->plan;
    const bool measured = probe_layout(info, &folder->request, &plan->layout, error) &&
                          measure_recording(reader, folder->path, &folder->request, watch, &plan->measures, error) &&
                          layout_make(&plan->layout, info->rate_hz, info->format.channels, plan->measures.frames, false,
                                      &folder->request, error);
    if (measured)
        plan->kept_bytes = probe_kept_bytes(info, &plan->layout, folder->request.options);
    audio_close(reader);
    return measured;
}

static bool study_group(Folder *folder, Feed *feed, const Grooves *grooves, int group, Watch watch, Error *error)
{
    Plan *plan = &folder->plan;
    const Options *options = folder->request.options;
    const ChainRequest request = options_chain_request(options);
    Span noise[MOST_SPANS];
    const bool has_noise = layout_spans(&plan->layout, options, "noise", noise) > 0;
    Survey survey = {.recording = feed_recording(&plan->layout, &plan->measures, group),
                     .seed = seed_of_segment(options, SEED_OF_SURVEY),
                     .cpu = cpu_level(),
                     .watch = watch};
    Arena arena = {0};
    const bool read = stretches_read(feed, &plan->layout, &plan->measures, grooves, has_noise ? noise : NULL, group,
                                     &survey, &arena, error);
    survey.arena = &arena;
    if (read)
        plan->bandwidths[group] = bandwidth_measure(&survey);
    folder->chains[group] = read ? chain_study(&request, &survey) : NULL;
    arena_free(&arena);
    return read && (folder->chains[group] || error_cancelled(error));
}

static bool study(Folder *folder, const Watch *watch, Error *error)
{
    Plan *plan = &folder->plan;
    Feed *feed = feed_open(folder->path, &plan->layout, &plan->measures, error);
    Grooves grooves = {0};
    bool going = feed && series_tell_from_sound(feed, &plan->measures, &plan->layout, error) &&
                 groove_find(feed, &plan->layout, &grooves, error);
    plan->music = grooves.music;
    const double groups = layout_groups(&plan->layout);
    for (int group = 0; going && group < groups; group++)
        going =
            study_group(folder, feed, &grooves, group, watch_part(watch, group / groups, (group + 1) / groups), error);
    if (going && plan->layout.walls != WALLS_KEPT && chain_alignment(folder->chains[0]).is_inverted) {
        plan->layout.walls = plan->layout.walls == WALLS_LATERAL ? WALLS_VERTICAL : WALLS_LATERAL;
        free(folder->chains[0]); /* a polarity has to be righted before the walls are merged, and not after */
        going = study_group(folder, feed, &grooves, 0, watch_part(watch, 1, 1), error);
    }
    feed_close(feed);
    return going;
}

static bool make_plan(Folder *folder, const Watch *watch, Error *error)
{
    const Watch measuring = watch_part(watch, 0, MEASURING_SHARE), studying = watch_part(watch, MEASURING_SHARE, 1);
    snprintf(folder->plan.build, sizeof folder->plan.build, "%s", version_build());
    if (start_afresh(folder, error) && measure(folder, &measuring, error) && study(folder, &studying, error) &&
        folder_save_plan(folder, error))
        return true;
    pipeline_remove_work(folder->path);
    return false;
}

static bool gather_notes(Folder *folder, int task, const Watch *watch, Error *error)
{
    const Path path = folder_task_path(folder->path, task);
    Text notes = {0};
    const bool is_sound = seal_check(path.text, task, watch, error) && file_load(path.text, &notes, error);
    size_t at = 0;
    for (int group = 0; is_sound && group < layout_groups(&folder->plan.layout); group++) {
        chain_gather(folder->chains[group], notes.bytes + at);
        at += chain_notes_bytes(folder->chains[group]);
    }
    text_free(&notes);
    if (!is_sound && watch_report(watch, 0))
        unlink(path.text);
    return is_sound;
}

/* The notes stay, so that a twin of this step comes to the same plan. */
static bool reduce_finished_pass(Folder *folder, const Watch *watch, Error *error)
{
    const int first = folder_passes_left(folder) * TASKS_A_PASS, end = first + folder->plan.layout.segments;
    for (int task = first; task < end; task++)
        if (first == 0 || !pipeline_segment_is_done(folder->path, task))
            return true;
    for (int task = first; task < end; task++)
        if (!gather_notes(folder, task, watch, error))
            return false;
    for (int group = 0; group < layout_groups(&folder->plan.layout); group++)
        chain_conclude(folder->chains[group]);
    folder->plan.passes_done++;
    return folder_save_plan(folder, error);
}

double pipeline_passes_share(const PlanInfo *info, double share)
{
    const double done = NOTING_SHARE * info->passes_done;
    return done + share * (info->passes_left ? NOTING_SHARE : 1 - done);
}

static PlanInfo info_of(const Folder *folder)
{
    const Layout *layout = &folder->plan.layout;
    double cost = 0;
    for (int group = 0; group < layout_groups(layout); group++)
        cost += (folder_is_inspection(folder) ? INSPECTION_COST + chain_inspection_cost(folder->chains[group])
                                              : chain_cost(folder->chains[group])) /
                layout_groups(layout);
    return (PlanInfo){layout->rate_hz,
                      layout->channels,
                      layout->frames,
                      layout->segments,
                      layout_cost_seconds(layout, cost),
                      folder->plan.kept_bytes,
                      folder->plan.passes_done,
                      folder_passes_left(folder)};
}

/* A finished restoration stays as it is, whichever build made it. */
static bool info_of_finished(const char *folder, PlanInfo *info, Error *error)
{
    json_t *outcome = pipeline_outcome(folder, error);
    const json_t *input = json_object_get(outcome, "input");
    *info = (PlanInfo){.rate_hz = json_number_value(json_object_get(input, "rate")),
                       .channels = (int)json_integer_value(json_object_get(input, "channels")),
                       .frames = json_integer_value(json_object_get(input, "frames")),
                       .segments = (int)json_integer_value(json_object_get(outcome, "segments"))};
    json_decref(outcome);
    return input != NULL;
}

static bool check_speed(const Folder *folder, Error *error)
{
    return folder_passes_left(folder) > 0 || !isnan(folder_speed(folder)) ||
           error_set(error, ERROR_USAGE, "no_hum",
                     "speed=hum needs mains hum, and none was found in this recording: give the speed as a factor");
}

bool pipeline_plan(const char *folder, const Watch *watch, PlanInfo *info, Error *error)
{
    if (pipeline_is_done(folder))
        return info_of_finished(folder, info, error);
    Folder opened;
    const bool planned = folder_open(&opened, folder, error) &&
                         (folder_load_plan(&opened, NULL) ? reduce_finished_pass(&opened, watch, error)
                                                          : make_plan(&opened, watch, error)) &&
                         check_speed(&opened, error);
    if (planned)
        *info = info_of(&opened);
    folder_close(&opened);
    return planned;
}
