#include "core/jobs/slurm/node/status.h"

#include <inttypes.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/system/file.h"

#define STATUS_FORMAT "{s:i, s:f, s:f, s:i, s:s, s:s}"

static Path path_of_status(const char *folder, int64_t task)
{
    return path_of("%s/work/task-%" PRId64 ".json", folder, task);
}

bool task_status_save(const char *folder, int64_t task, const TaskStatus *status)
{
    const Error *error = &status->error;
    json_t *object =
        json_pack(STATUS_FORMAT, "segment", status->segment, "fraction", status->fraction, "seconds", status->seconds,
                  "kind", (int)error->kind, "code", error->code, "message", error->message);
    char *text = json_dumps(object, JSON_COMPACT);
    const bool is_saved = text && file_save(path_of_status(folder, task).text, text, strlen(text), false, NULL);
    free(text);
    json_decref(object);
    return is_saved;
}

bool task_status_load(const char *folder, int64_t task, TaskStatus *status)
{
    json_t *object = json_load_file(path_of_status(folder, task).text, 0, NULL);
    int kind = ERROR_NONE;
    const char *code = NULL, *message = NULL;
    *status = (TaskStatus){0};
    const bool is_read =
        object && json_unpack(object, STATUS_FORMAT, "segment", &status->segment, "fraction", &status->fraction,
                              "seconds", &status->seconds, "kind", &kind, "code", &code, "message", &message) == 0;
    if (is_read && kind != ERROR_NONE)
        error_set(&status->error, (ErrorKind)kind, code, "%s", message);
    json_decref(object);
    return is_read;
}
