#include "core/jobs/slurm/node/task.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/system/clock.h"
#include "core/base/system/file.h"
#include "core/base/system/log.h"
#include "core/base/text/parse.h"
#include "core/base/version.h"
#include "core/jobs/slurm/node/status.h"
#include "core/pipeline/pipeline.h"

static const double STATUS_EVERY_SECONDS = 0.5;

enum { EXIT_USAGE = 2 };

typedef struct {
    const char *folder;
    int64_t number;
    double began_at, saved_at;
    TaskStatus status;
    bool is_unwanted;
} Task;

static void save_status(Task *task)
{
    task->saved_at = clock_monotonic_seconds();
    task->status.seconds = task->saved_at - task->began_at;
    task_status_save(task->folder, task->number, &task->status);
}

/* The work folder goes when the job ends or is deleted. So a task stops even if no scancel can reach it. */
static bool report(void *context, double fraction)
{
    Task *task = context;
    task->status.fraction = fraction;
    if (clock_monotonic_seconds() - task->saved_at < STATUS_EVERY_SECONDS)
        return !task->is_unwanted;
    save_status(task);
    task->is_unwanted |= !file_exists(path_of("%s/work", task->folder).text);
    return !task->is_unwanted;
}

static bool run_range(Task *task, int first, int count, const char *build, Error *error)
{
    if (strcmp(build, version_build()) != 0)
        return error_set(error, ERROR_SYSTEM, TASK_OTHER_BUILD,
                         "a node has another build of shellacd (%s) than the daemon (%s): install the same everywhere",
                         version_build(), build);
    const Watch watch = watch_of(report, task);
    for (int index = first; index < first + count; index++) {
        task->status.segment = index;
        if (!report(task, 0))
            return error_cancelled(error);
        if (!pipeline_segment(task->folder, index, &watch, error))
            return false;
    }
    return true;
}

int slurm_task_main(int count, char **arguments)
{
    const char *number = getenv("SLURM_JOB_ID");
    Task task = {.began_at = clock_monotonic_seconds()};
    int64_t first = 0, segments = 0;
    if (count != 4 || !parse_integer(arguments[1], &first) || !parse_integer(arguments[2], &segments) || first < 0 ||
        segments < 1 || segments > INT_MAX - first || !number || !parse_integer(number, &task.number)) {
        log_line(LOG_LEVEL_ERROR,
                 "usage, within a Slurm job: shellacd " SLURM_TASK_COMMAND " FOLDER FIRST COUNT BUILD");
        return EXIT_USAGE;
    }
    task.folder = arguments[0];
    Error error;
    const bool is_done = run_range(&task, first, segments, arguments[3], &error);
    if (!is_done) {
        task.status.error = error;
        log_line(LOG_LEVEL_ERROR, "%s", error.message);
    }
    save_status(&task);
    return is_done ? EXIT_SUCCESS : EXIT_FAILURE;
}
