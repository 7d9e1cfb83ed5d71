/* The second step: take one segment of every channel through its chain, and write a stage's notes or, in the last
 * pass, what was removed. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "core/base/system/seal.h"
#include "core/math/floats.h"
#include "core/math/scalar.h"
#include "core/pipeline/folder/removal.h"
#include "core/pipeline/folder/table_writer.h"
#include "core/pipeline/options/keys.h"
#include "core/pipeline/steps/seeds.h"
#include "core/pipeline/survey/feed.h"

enum { MOST_CONTEXT_FRAMES = 1 << 18 };

typedef struct {
    const Folder *folder;
    int task, index;        /* the same in the last pass */
    Span own, stored, read; /* each inside the next */
    Feed *feed;
    Draft draft;
    RemovalHead head;
    LogGrid grid;
    SegmentLog *logs[MOST_GROUPS];
} Work;

static Span with_context(const Folder *folder, Span own)
{
    const Layout *layout = &folder->plan.layout;
    double seconds = 0;
    for (int group = 0; group < layout_groups(layout); group++)
        seconds = fmax(seconds, chain_context_seconds(folder->chains[group]));
    const int64_t context = min_int(llround(seconds * layout_working_rate(layout)), MOST_CONTEXT_FRAMES);
    return (Span){max_int(0, own.from - context), min_int(layout->frames, own.to + context)};
}

static bool write_at(Work *work, const void *bytes, size_t length, int64_t offset, Error *error)
{
    if (lseek(work->draft.fd, offset, SEEK_SET) < 0)
        return error_from_errno(error, errno, "cannot write segment %d", work->index);
    return draft_write(&work->draft, bytes, length, error);
}

static bool write_plane(Work *work, int plane, const float *values, Error *error)
{
    const float *stored = values + (work->stored.from - work->read.from);
    const int64_t frames = work->stored.to - work->stored.from;
    int is_used = 0, is_broken = 0;
    for (int64_t t = 0; t < frames; t++) {
        is_used |= stored[t] != 0;
        is_broken |= !(fabsf(stored[t]) < INFINITY);
    }
    if (is_broken)
        return error_set(error, ERROR_SYSTEM, "restorer_diverged",
                         "the restorer lost its way in segment %d: try another restorer or seed, and report this",
                         work->index);
    if (is_used && !write_at(work, stored, (size_t)frames * sizeof(float),
                             removal_offset(work->stored, plane, work->stored.from), error))
        return false;
    if (work->folder->request.durable)
        file_start_write_back(work->draft.fd);
    return true;
}

static void keep_wow(Work *work, const float *speed_error)
{
    const Layout *layout = &work->folder->plan.layout;
    const int64_t step = removal_wow_step(layout), first = (work->own.from - layout->excerpt.from) / step;
    for (int64_t from = work->own.from, k = 0; from < work->own.to; k++) {
        const int64_t to = min_int(layout->excerpt.from + (first + k + 1) * step, work->own.to);
        work->head.wow_frames[k] = (float)floats_sum(speed_error + from - work->read.from, to - from);
        from = to;
    }
}

static bool keep_pass(Work *work, int group, const ChainPass *pass, Error *error)
{
    const Chain *chain = work->folder->chains[group];
    work->head.groups[group].tally = pass->tally;
    if (pass->total.speed_error)
        keep_wow(work, pass->total.speed_error);
    bool is_raised = false;
    for (int stage = 0; stage < chain->count; stage++) {
        work->head.groups[group].tallies[stage] = pass->tallies[stage];
        is_raised |= stage_restorer(&chain->stages[stage])->rebuilds && pass->tallies[stage].removed_energy > 0;
    }
    for (int c = 0; is_raised && c < pass->recording.channels; c++)
        work->head.raised_peak =
            max_float(work->head.raised_peak, floats_peak(pass->samples[c] + work->stored.from - work->read.from,
                                                          work->stored.to - work->stored.from));
    for (int kind = 0; kind < CONCERN_KINDS; kind++) {
        for (int i = 0; i < CONCERNS_OF_A_KIND; i++) {
            Concern concern = logbook_concerns(pass->total.log, kind)[i];
            concern.frame += pass->first_frame;
            concern.channel += group * GROUP_CHANNELS;
            work->head.groups[group].concerns[kind][i] = concern;
        }
    }
    const int channels = layout_output_channels(&work->folder->plan.layout);
    for (int c = 0; c < pass->recording.channels; c++) {
        const int plane = group * GROUP_CHANNELS + c;
        if (!write_plane(work, plane, pass->total.removed[c], error) ||
            (pass->total.variance[c] && !write_plane(work, channels + plane, pass->total.variance[c], error)))
            return false;
    }
    return true;
}

static bool take_notes(Work *work, const Chain *chain, ChainPass *pass, Arena *arena, Error *error)
{
    void *notes = arena_new(arena, 1, chain_notes_bytes(chain));
    return (chain_observe(chain, pass, notes) || error_cancelled(error)) &&
           draft_write(&work->draft, notes, chain_notes_bytes(chain), error);
}

/* Nothing is mended, so the table stays empty. */
static bool inspect(Work *work, int group, ChainPass *pass, Error *error)
{
    const bool is_done = chain_inspect(work->folder->chains[group], pass);
    work->head.groups[group].tally = pass->tally;
    logbook_close(work->logs[group]);
    work->logs[group] = logbook_open(&work->grid);
    return is_done || error_cancelled(error);
}

static bool take_through(Work *work, int group, ChainPass *pass, Arena *arena, Error *error)
{
    const Chain *chain = work->folder->chains[group];
    if (work->task != work->index)
        return take_notes(work, chain, pass, arena, error);
    if (folder_is_inspection(work->folder))
        return inspect(work, group, pass, error);
    return (chain_restore(chain, pass) || error_cancelled(error)) && keep_pass(work, group, pass, error);
}

static bool restore_group(Work *work, int group, Watch watch, Error *error)
{
    const Plan *plan = &work->folder->plan;
    const Options *options = work->folder->request.options;
    Span protected_spans[MOST_SPANS];
    ChainPass pass = {.recording = feed_recording(&plan->layout, &plan->measures, group),
                      .frames = work->read.to - work->read.from,
                      .first_frame = work->read.from,
                      .own_from = work->grid.own_from,
                      .own_to = work->grid.own_to,
                      .protected_spans = protected_spans,
                      .protected_count = layout_spans(&plan->layout, options, "protect", protected_spans),
                      .seed = seed_of_segment(options, work->index),
                      .cpu = work->head.cpu,
                      .watch = watch};
    pass.total.log = work->logs[group] = logbook_open(&work->grid);
    Arena arena = {0};
    if (group == 0 && strcmp(options_text(options, "wow"), "auto") == 0)
        pass.total.speed_error = ARENA_NEW(&arena, float, pass.frames);
    for (int c = 0; c < pass.recording.channels; c++) {
        pass.samples[c] = ARENA_RAW(&arena, float, pass.frames);
        pass.total.removed[c] = ARENA_NEW(&arena, float, pass.frames);
        pass.total.variance[c] = options_flag(options, "uncertainty") ? ARENA_NEW(&arena, float, pass.frames) : NULL;
    }
    const bool restored = feed_read_group(work->feed, group, work->read, NAN, pass.samples, error) &&
                          take_through(work, group, &pass, &arena, error);
    arena_free(&arena);
    return restored;
}

/* The removal is renamed last, so its presence means that the table is there too. */
static bool finish(Work *work, Error *error)
{
    const Folder *folder = work->folder;
    const bool is_last = work->task == work->index;
    if (is_last &&
        ftruncate(work->draft.fd, removal_offset(work->stored, removal_planes(folder), work->stored.from)) != 0)
        return error_from_errno(error, errno, "cannot write segment %d", work->index);
    return (!is_last || (write_at(work, &work->head, sizeof work->head, 0, error) &&
                         table_write(folder, work->index, &work->grid, work->read.from, work->logs, error))) &&
           seal_add(work->draft.fd, work->draft.path.text, work->task, error) &&
           draft_commit(&work->draft, folder->request.durable, error);
}

static bool restore_segment(const Folder *folder, int task, const Watch *watch, Error *error)
{
    const Layout *layout = &folder->plan.layout;
    const int index = task % TASKS_A_PASS;
    if (index < 0 || index >= layout->segments)
        return error_set(error, ERROR_USAGE, "bad_segment", "the job has no segment %d", index);
    if (task / TASKS_A_PASS != folder_passes_left(folder))
        return error_set(error, ERROR_CONFLICT, "stale_plan", "the job's plan is at another pass");
    Work work = {.folder = folder,
                 .task = task,
                 .index = index,
                 .own = layout_segment(layout, index),
                 .stored = layout_segment_with_joins(layout, index),
                 .draft.fd = -1,
                 .head.cpu = cpu_level()};
    work.read = with_context(folder, work.own);
    work.grid = logbook_grid((int)min_int(layout->channels, GROUP_CHANNELS), work.own.from - work.read.from,
                             work.own.to - work.read.from, layout->excerpt.from - work.read.from, layout->step_frames);
    work.grid.music_from = folder->plan.music.from - work.read.from;
    work.grid.music_to = folder->plan.music.to - work.read.from;
    work.feed = feed_open(folder->path, layout, &folder->plan.measures, error);
    bool going = work.feed && draft_open(&work.draft, folder_task_path(folder->path, task).text, error);
    const double groups = layout_groups(layout);
    for (int group = 0; going && group < groups; group++)
        going = restore_group(&work, group, watch_part(watch, group / groups, (group + 1) / groups), error);
    going = going && finish(&work, error);
    draft_discard(&work.draft);
    feed_close(work.feed);
    for (int group = 0; group < MOST_GROUPS; group++)
        logbook_close(work.logs[group]);
    return going;
}

bool pipeline_segment(const char *folder, int task, const Watch *watch, Error *error)
{
    if (pipeline_segment_is_done(folder, task))
        return true;
    Folder opened;
    const bool done = folder_open(&opened, folder, error) && folder_load_plan(&opened, error) &&
                      restore_segment(&opened, task, watch, error);
    folder_close(&opened);
    return done || pipeline_is_done(folder); /* a twin of this step may have let assemble clear work/ under us */
}
