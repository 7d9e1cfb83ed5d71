#include "core/pipeline/steps/inspection.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "core/math/scalar.h"
#include "core/pipeline/outcome/outcome.h"
#include "core/pipeline/output/output.h"
#include "core/pipeline/survey/feed.h"

static const double METERING_SHARE = 0.8;

static bool add_segment(const Folder *folder, int index, Totals *totals, const Watch *watch, Error *error)
{
    if (!folder_check_segment(folder, index, watch, error))
        return false;
    RemovalHead head;
    const int fd = open(folder_task_path(folder->path, index).text, O_RDONLY | O_CLOEXEC);
    const bool is_read = (fd >= 0 && file_read_at(fd, &head, sizeof head, 0)) ||
                         error_from_errno(error, errno, "cannot read segment %d", index);
    if (is_read)
        totals_add(totals, &head);
    if (fd >= 0)
        close(fd);
    return is_read;
}

static bool meter_excerpt(const Plan *plan, Feed *feed, LoudnessMeter *meter, const Watch *watch, Error *error)
{
    const Span excerpt = plan->layout.excerpt;
    for (int64_t from = excerpt.from; from < excerpt.to; from += FEED_PIECE_FRAMES) {
        if (!watch_report(watch, (double)(from - excerpt.from) / (double)(excerpt.to - excerpt.from)))
            return error_cancelled(error);
        const int64_t frames = min_int(FEED_PIECE_FRAMES, excerpt.to - from);
        double *samples = feed_read(feed, from, frames, error);
        for (int64_t i = 0; samples && i < frames * plan->layout.channels; i++)
            samples[i] = measure_is_gap(&plan->measures, (int)(i % plan->layout.channels), samples[i]) ? 0 : samples[i];
        if (!samples || !loudness_add(meter, samples, frames, error))
            return false;
    }
    return true;
}

/* A series has none. */
static bool measure_loudness(const Folder *folder, const Watch *watch, Loudness *loudness, Error *error)
{
    const Layout *layout = &folder->plan.layout;
    *loudness = (Loudness){NAN, NAN};
    if (layout->is_series)
        return true;
    Feed *feed = feed_open(folder->path, layout, &folder->plan.measures, error);
    LoudnessMeter *meter = feed ? loudness_open(layout->channels, layout->rate_hz, error) : NULL;
    const bool is_measured = meter && meter_excerpt(&folder->plan, feed, meter, watch, error);
    if (meter)
        *loudness = loudness_close(meter);
    feed_close(feed);
    return is_measured;
}

bool inspection_conclude(const Folder *folder, const Watch *watch, Error *error)
{
    const Watch checking = watch_part(watch, 0, 0), metering = watch_part(watch, 0, METERING_SHARE),
                finishing = watch_part(watch, METERING_SHARE, 1);
    Totals totals = {0};
    for (int index = 0; index < folder->plan.layout.segments; index++)
        if (!add_segment(folder, index, &totals, &checking, error))
            return false;
    if (!measure_loudness(folder, &metering, &totals.loudness, error) || !folder_check_spool(folder, &finishing, error))
        return false;
    const OutputJob job = {.folder = folder->path,
                           .request = &folder->request,
                           .input = &folder->plan.measures.input,
                           .warnings = outcome_warnings(folder)};
    json_t *outcome = outcome_make(folder, &totals, job.warnings, error);
    const bool written = outcome && output_finish_without_audio(&job, outcome, &finishing, error) &&
                         folder_save_json(folder->path, "outcome.json", outcome, folder->request.durable, error);
    json_decref(outcome);
    json_decref(job.warnings);
    return written;
}
