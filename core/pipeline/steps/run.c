/* The steps in this process. Threads take segments from a counter, and the calling thread is one of them. */
#include <pthread.h>
#include <stdlib.h>

#include "core/base/memory.h"
#include "core/math/scalar.h"
#include "core/pipeline/pipeline.h"

static const double PLAN_END = 0.05, SEGMENTS_END = 0.95;

/* Work that was damaged on the disk is done again, but a disk that goes on doing it is reported. */
enum { TRIES = 3 };

typedef struct {
    const char *folder;
    int first_task, segments;
    Watch watch;
    pthread_mutex_t lock; /* guards the watch and all below */
    int next;
    double done; /* in segments */
    bool has_failed;
    Error error;
} PipelineRun;

typedef struct {
    PipelineRun *run;
    double fraction; /* of the segment in hand */
} Runner;

static bool report(void *context, double fraction)
{
    Runner *runner = context;
    PipelineRun *run = runner->run;
    pthread_mutex_lock(&run->lock);
    run->done += fmax(0, fraction - runner->fraction);
    runner->fraction = fmax(fraction, runner->fraction);
    const bool going = !run->has_failed && watch_report(&run->watch, run->done / run->segments);
    pthread_mutex_unlock(&run->lock);
    return going;
}

/* The next segment, or -1. Only the first failure is kept: the others are its echoes. */
static int take(PipelineRun *run, const Error *failure)
{
    pthread_mutex_lock(&run->lock);
    if (failure && !run->has_failed) {
        run->has_failed = true;
        run->error = *failure;
    }
    const int index = run->has_failed || run->next == run->segments ? -1 : run->next++;
    pthread_mutex_unlock(&run->lock);
    return index;
}

static void work(PipelineRun *run)
{
    for (int index = take(run, NULL); index >= 0;) {
        Runner runner = {.run = run};
        const Watch watch = watch_of(report, &runner);
        Error error;
        index = take(run, pipeline_segment(run->folder, run->first_task + index, &watch, &error) ? NULL : &error);
    }
}

static void *help(void *run)
{
    memory_keep_pages();
    work(run);
    memory_release_pages();
    return NULL;
}

static bool run_segments(const char *folder, const PlanInfo *info, int threads, const Watch *passes, Error *error)
{
    const Watch watch = watch_part(passes, pipeline_passes_share(info, 0), pipeline_passes_share(info, 1));
    PipelineRun run = {folder, pipeline_first_task(info), info->segments, watch, .lock = PTHREAD_MUTEX_INITIALIZER};
    const int wanted = (int)clamp_int(threads, 1, run.segments) - 1;
    pthread_t *others = memory_new((size_t)wanted, sizeof *others);
    int started = 0;
    while (started < wanted && pthread_create(&others[started], NULL, help, &run) == 0)
        started++;
    work(&run);
    while (started > 0)
        pthread_join(others[--started], NULL);
    free(others);
    if (run.has_failed && error)
        *error = run.error;
    return !run.has_failed;
}

static bool run_passes(const char *folder, int threads, const Watch *watch, Error *error)
{
    const Watch passes = watch_part(watch, PLAN_END, SEGMENTS_END);
    Watch planning = watch_part(watch, 0, PLAN_END);
    PlanInfo info;
    do {
        if (!pipeline_plan(folder, &planning, &info, error) || !run_segments(folder, &info, threads, &passes, error))
            return false;
        planning = watch_part(&passes, pipeline_passes_share(&info, 1), pipeline_passes_share(&info, 1));
    } while (info.passes_left > 0);
    return true;
}

static bool run_steps(const char *folder, int threads, const Watch *watch, Error *error)
{
    const Watch assembling = watch_part(watch, SEGMENTS_END, 1);
    memory_keep_pages();
    const bool is_restored = run_passes(folder, threads, watch, error);
    memory_release_pages();
    return is_restored && pipeline_assemble(folder, &assembling, error);
}

bool pipeline_run(const char *folder, int threads, const Watch *watch, Error *error)
{
    Error cause = {.kind = ERROR_CONFLICT};
    for (int try = 0; try < TRIES && cause.kind == ERROR_CONFLICT; try++)
        if (run_steps(folder, threads, watch, &cause))
            return true;
    return error_set(error, cause.kind, cause.code, "%s", cause.message);
}
