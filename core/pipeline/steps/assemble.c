/* The last step: crossfade the segments' removals, subtract them from the original in double precision, and stream the
 * result out. Where nothing was removed, nothing is computed, so those samples stay bit-exact. */
#include <errno.h>
#include <fcntl.h>
#include <float.h>
#include <string.h>
#include <unistd.h>

#include "core/math/scalar.h"
#include "core/pipeline/outcome/outcome.h"
#include "core/pipeline/output/output.h"
#include "core/pipeline/steps/inspection.h"
#include "core/pipeline/survey/feed.h"

enum { PIECE_FRAMES = FEED_PIECE_FRAMES };

typedef struct {
    int fd;
    Span stored;
} OpenSegment;

typedef struct {
    const Folder *folder;
    int channels, planes;
    Feed *feed;
    Output *output;
    Totals totals;
    OpenSegment previous, current;
    float *planar, *fading; /* [plane][frame], and one plane of the previous segment */
    double *original, *restored, *deviation;
} Assembly;

/* Work that need not survive a crash makes room for the result as it goes. A second try would make it again. */
static bool advance(Assembly *assembly, int index, const Watch *watch, Error *error)
{
    if (!folder_check_segment(assembly->folder, index, watch, error))
        return false;
    if (assembly->previous.fd >= 0)
        close(assembly->previous.fd);
    assembly->previous = assembly->current;
    assembly->current.stored = layout_segment_with_joins(&assembly->folder->plan.layout, index);
    assembly->current.fd = open(folder_task_path(assembly->folder->path, index).text, O_RDONLY | O_CLOEXEC);
    RemovalHead head;
    if (assembly->current.fd < 0 || !file_read_at(assembly->current.fd, &head, sizeof head, 0))
        return error_from_errno(error, errno, "cannot read segment %d", index);
    totals_add(&assembly->totals, &head);
    if (!assembly->folder->request.durable)
        unlink(folder_task_path(assembly->folder->path, index).text);
    return true;
}

static bool read_plane(const OpenSegment *segment, int plane, Span span, float *values, Error *error)
{
    return file_read_at(segment->fd, values, (size_t)(span.to - span.from) * sizeof(float),
                        removal_offset(segment->stored, plane, span.from)) ||
           error_from_errno(error, errno, "cannot read a segment");
}

/* The two segments estimate the same thing, so their gains, not their powers, sum to one. */
static bool read_removal(Assembly *assembly, int plane, Span piece, Error *error)
{
    float *values = assembly->planar + (int64_t)plane * PIECE_FRAMES;
    const Span join = {assembly->current.stored.from, assembly->previous.stored.to};
    const Span shared = {piece.from, min_int(piece.to, join.to)};
    if (!read_plane(&assembly->current, plane, piece, values, error))
        return false;
    if (shared.from >= shared.to)
        return true;
    if (!read_plane(&assembly->previous, plane, shared, assembly->fading, error))
        return false;
    for (int64_t t = 0; t < shared.to - shared.from; t++) {
        const double position = ((double)(shared.from + t - join.from) + 0.5) / (double)(join.to - join.from);
        values[t] += (float)square(cos(M_PI_2 * position)) * (assembly->fading[t] - values[t]);
    }
    return true;
}

/* Whether lay_original would change nothing. Floats are compared, and with a margin, so that this is vectorised. */
static bool is_ordinary(const Assembly *assembly, const double *samples, int64_t frames)
{
    const Plan *plan = &assembly->folder->plan;
    if (plan->layout.walls != WALLS_KEPT)
        return false;
    double farthest_centre = 0;
    for (int c = 0; c < assembly->channels; c++)
        farthest_centre = fmax(farthest_centre, fabs(plan->measures.centres[c]));
    const float surely_tame = (float)fmin(0.5 * plan->measures.wild_level - farthest_centre, FLT_MAX);
    int has_doubt = 0;
    for (int64_t i = 0; i < frames * assembly->channels; i++)
        has_doubt |= !(fabsf((float)samples[i]) < surely_tame);
    return !has_doubt;
}

/* The original, as the residual counts from it, and in `restored` as the removal does: they differ at wild samples. */
static void lay_original(Assembly *assembly, const double *samples, int64_t frames)
{
    const Plan *plan = &assembly->folder->plan;
    if (plan->layout.walls == WALLS_KEPT) {
        for (int c = 0; c < assembly->channels; c++) {
            const double centre = plan->measures.centres[c];
            const double missing = container_is_series(plan->measures.input.format.container) ? NAN : centre;
            for (int64_t i = c; i < frames * assembly->channels; i += assembly->channels) {
                assembly->original[i] = fabs(samples[i]) < INFINITY ? samples[i] : missing;
                assembly->restored[i] = measure_is_gap(&plan->measures, c, samples[i]) ? centre : samples[i];
            }
        }
        return;
    }
    const double weights[] = {0.5, plan->layout.walls == WALLS_VERTICAL ? -0.5 : 0.5};
    for (int64_t t = 0; t < frames; t++) {
        assembly->original[t] = assembly->restored[t] = 0;
        for (int wall = 0; wall < 2; wall++) {
            const double x = samples[2 * t + wall], centre = plan->measures.centres[wall];
            assembly->original[t] += weights[wall] * (isfinite(x) ? x : centre);
            assembly->restored[t] += weights[wall] * (measure_is_gap(&plan->measures, wall, x) ? centre : x);
        }
    }
}

/* Inlined with a constant count of channels, the loop is vectorised. `restored` may be `from`. */
static inline __attribute__((always_inline)) void subtract_planes(const double *from, const float *restrict planar,
                                                                  double unit, int channels, int64_t frames,
                                                                  double *restored)
{
    for (int64_t t = 0; t < frames; t++)
        for (int64_t c = 0; c < channels; c++) /* never minus zero */
            restored[t * channels + c] = from[t * channels + c] - (planar[c * PIECE_FRAMES + t] + 0.0f) * unit;
}

static void subtract(Assembly *assembly, const double *from, int64_t frames)
{
    const double unit = 1 / assembly->folder->plan.measures.gain;
    const int channels = assembly->channels;
    if (channels == 1)
        subtract_planes(from, assembly->planar, unit, 1, frames, assembly->restored);
    else if (channels == 2)
        subtract_planes(from, assembly->planar, unit, 2, frames, assembly->restored);
    else
        subtract_planes(from, assembly->planar, unit, channels, frames, assembly->restored);
    for (int c = 0; c < channels; c++) {
        const float *removed = assembly->planar + (int64_t)c * PIECE_FRAMES;
        const float *variance = removed + (int64_t)channels * PIECE_FRAMES;
        int is_touched = 0;
        for (int64_t t = 0; t < frames; t++)
            is_touched |= removed[t] != 0;
        assembly->totals.is_touched |= is_touched;
        for (int64_t t = 0; assembly->deviation && t < frames; t++)
            assembly->deviation[t * channels + c] = sqrtf(max_float(variance[t], 0)) * unit;
    }
}

static bool write_piece(Assembly *assembly, Span piece, Error *error)
{
    const int64_t frames = piece.to - piece.from;
    const double *samples = feed_read(assembly->feed, piece.from, frames, error);
    if (!samples)
        return false;
    for (int plane = 0; plane < assembly->planes; plane++)
        if (!read_removal(assembly, plane, piece, error))
            return false;
    const bool is_laid = !is_ordinary(assembly, samples, frames);
    if (is_laid)
        lay_original(assembly, samples, frames);
    subtract(assembly, is_laid ? assembly->restored : samples, frames);
    const OutputBlock block = {frames, is_laid ? assembly->original : samples, assembly->restored, assembly->deviation};
    return output_write(assembly->output, &block, error);
}

/* Each segment writes from the start of its first join to the start of its second. */
static bool write_segments(Assembly *assembly, const Watch *watch, Error *error)
{
    const Layout *layout = &assembly->folder->plan.layout;
    const double frames = (double)(layout->excerpt.to - layout->excerpt.from);
    for (int index = 0; index < layout->segments; index++) {
        const double at = (double)(layout_segment_with_joins(layout, index).from - layout->excerpt.from) / frames;
        const Watch checking = watch_part(watch, at, at);
        if (!advance(assembly, index, &checking, error))
            return false;
        const int64_t end =
            index + 1 < layout->segments ? layout_segment_with_joins(layout, index + 1).from : layout->excerpt.to;
        for (int64_t from = assembly->current.stored.from; from < end; from += PIECE_FRAMES) {
            if (!watch_report(watch, (double)(from - layout->excerpt.from) / frames))
                return error_cancelled(error);
            if (!write_piece(assembly, (Span){from, min_int(from + PIECE_FRAMES, end)}, error))
                return false;
        }
    }
    return true;
}

static bool write_all(Assembly *assembly, json_t *warnings, const Watch *watch, Error *error)
{
    const Folder *folder = assembly->folder;
    const double streaming_share = options_text(folder->request.options, "access") ? 0.3 : 0.7;
    const Watch streaming = watch_part(watch, 0, streaming_share), finishing = watch_part(watch, streaming_share, 1);
    if (!write_segments(assembly, &streaming, error) || !folder_check_spool(folder, &finishing, error))
        return false;
    json_t *outcome = outcome_make(folder, &assembly->totals, warnings, error);
    const bool written = outcome && output_finish(assembly->output, outcome, &finishing, error) &&
                         folder_save_json(folder->path, "outcome.json", outcome, folder->request.durable, error);
    json_decref(outcome);
    return written;
}

static void allocate(Assembly *assembly, Arena *arena)
{
    const size_t samples = (size_t)assembly->channels * PIECE_FRAMES;
    assembly->planar = ARENA_NEW(arena, float, (size_t)assembly->planes *PIECE_FRAMES);
    assembly->fading = ARENA_NEW(arena, float, PIECE_FRAMES);
    assembly->original = ARENA_NEW(arena, double, samples);
    assembly->restored = ARENA_NEW(arena, double, samples);
    assembly->deviation = assembly->planes > assembly->channels ? ARENA_NEW(arena, double, samples) : NULL;
}

/* What must be known of all the segments before the first is written: their highest raised peak, and the wow. */
static bool read_heads(const Folder *folder, OutputJob *job, Arena *arena, const Watch *watch, Error *error)
{
    const Layout *layout = &folder->plan.layout;
    const bool corrects_wow = strcmp(options_text(folder->request.options, "wow"), "auto") == 0;
    const int64_t step = removal_wow_step(layout), knots = corrects_wow ? divide_up(job->frames, step) + 1 : 0;
    double *leads = ARENA_NEW(arena, double, knots);
    for (int index = 0; index < layout->segments; index++) {
        RemovalHead head = {0};
        const int fd = open(folder_task_path(folder->path, index).text, O_RDONLY | O_CLOEXEC);
        if (fd >= 0 && file_read_at(fd, &head, sizeof head, 0)) /* one that is not is found out when its turn comes */
            job->raised_peak = fmax(job->raised_peak, head.raised_peak / folder->plan.measures.gain);
        if (fd >= 0)
            close(fd);
        if (corrects_wow && !folder_check_segment(folder, index, watch, error))
            return false;
        const int64_t first = (layout_segment(layout, index).from - layout->excerpt.from) / step + 1;
        for (int64_t k = first; k < min_int(first + MOST_WOW_STEPS, knots); k++)
            leads[k] += head.wow_frames[k - first];
    }
    for (int64_t k = 1; k < knots; k++)
        if ((leads[k] += leads[k - 1]) != 0)
            job->retiming.map.wow = (WowCurve){step, knots, leads};
    return true;
}

static void settle_times(const Folder *folder, OutputJob *job)
{
    const Layout *layout = &folder->plan.layout;
    job->retiming.map.first_frame = layout->excerpt.from;
    job->retiming.map.speed = folder_speed(folder);
    job->result_frames = max_int(time_map_frame(job->retiming.map, layout->excerpt.to), 1);
    for (int c = 1; c < job->channels; c += GROUP_CHANNELS)
        job->retiming.channels[c] = chain_alignment(folder->chains[c / GROUP_CHANNELS]);
}

static bool assemble(const Folder *folder, const Watch *watch, Error *error)
{
    const Plan *plan = &folder->plan;
    const int64_t frames = plan->layout.excerpt.to - plan->layout.excerpt.from;
    OutputJob job = {.folder = folder->path,
                     .request = &folder->request,
                     .input = &plan->measures.input,
                     .rate_hz = plan->layout.rate_hz,
                     .channels = layout_output_channels(&plan->layout),
                     .frames = frames,
                     .music_from = plan->music.from,
                     .music_to = plan->music.to,
                     .warnings = outcome_warnings(folder)};
    Assembly assembly = {.folder = folder,
                         .channels = job.channels,
                         .planes = removal_planes(folder),
                         .previous.fd = -1,
                         .current.fd = -1};
    Arena arena = {0};
    allocate(&assembly, &arena);
    assembly.feed = feed_open(folder->path, &plan->layout, &plan->measures, error);
    const Watch waiting = watch_part(watch, 0, 0);
    const bool is_ready = assembly.feed && read_heads(folder, &job, &arena, &waiting, error);
    settle_times(folder, &job);
    assembly.output = is_ready ? output_open(&job, &waiting, error) : NULL;
    const bool written = assembly.output && write_all(&assembly, job.warnings, watch, error);
    if (assembly.output)
        output_close(assembly.output);
    feed_close(assembly.feed);
    if (assembly.previous.fd >= 0)
        close(assembly.previous.fd);
    if (assembly.current.fd >= 0)
        close(assembly.current.fd);
    arena_free(&arena);
    json_decref(job.warnings);
    return written;
}

static bool give_up(const char *folder, const Watch *watch, const Error *cause, Error *error)
{
    const bool is_damage = strcmp(cause->code, "damaged_folder") == 0;
    if (is_damage && !pipeline_drop_damage(folder, watch))
        return error_cancelled(error);
    return error_set(error, is_damage ? ERROR_CONFLICT : cause->kind, cause->code, "%s", cause->message);
}

bool pipeline_assemble(const char *folder, const Watch *watch, Error *error)
{
    if (!pipeline_is_done(folder)) {
        Folder opened;
        Error cause;
        const bool written = folder_open(&opened, folder, &cause) && folder_load_plan(&opened, &cause) &&
                             (folder_is_inspection(&opened) ? inspection_conclude : assemble)(&opened, watch, &cause);
        folder_close(&opened);
        if (!written && !pipeline_is_done(folder)) /* a twin of this step may have finished first */
            return give_up(folder, watch, &cause, error);
    }
    folder_remove(path_of("%s/work", folder).text);
    return true;
}
