#include "core/jobs/batches/batches.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/json.h"
#include "core/base/memory.h"
#include "core/base/slice.h"
#include "core/base/system/clock.h"

enum { LONGEST_PATH_BYTES = 1024 };

Batch *batch_draft(const User *owner, const Options *options)
{
    json_t *given = options_given(options);
    json_object_del(given, "name");
    json_object_del(given, "webhook");
    Batch *batch =
        MEMORY_OF(Batch, .id = id_new(), .owner = owner->number, .name = memory_copy_any(options_text(options, "name")),
                  .webhook = memory_copy_any(options_text(options, "webhook")),
                  .options_json = json_dumps(given, JSON_ONE_LINE), .created_ms = clock_wall_ms());
    memcpy(batch->owner_name, owner->name, sizeof owner->name);
    json_decref(given);
    return batch;
}

Options *batch_job_options(const Batch *batch, const Options *own, Error *error)
{
    json_t *given = json_loads(batch->options_json, 0, NULL);
    if (own && options_text(own, "preset"))
        json_object_del(given, PRESET_OPTIONS_KEY);
    if (own)
        json_object_update_new(given, options_given(own));
    Options *options = options_from_json(given, error);
    json_decref(given);
    if (!options || options_check(options, error))
        return options;
    options_free(options);
    return NULL;
}

static bool is_printable(const char *text)
{
    char *printable = memory_copy_text(text);
    text_make_printable(printable);
    const bool is_same = strcmp(printable, text) == 0;
    free(printable);
    return is_same;
}

/* Gives what is wrong with it, or NULL. */
static const char *tidy_path(const char *given, Text *path)
{
    if (strlen(given) > LONGEST_PATH_BYTES)
        return "it is longer than 1024 bytes";
    if (!is_printable(given))
        return "it has a control character, or is not UTF-8";
    for (const char *step = given; *step; step += strspn(step, "/\\")) {
        const size_t length = strcspn(step, "/\\");
        if (length == 2 && strncmp(step, "..", length) == 0)
            return "it has a step \"..\"";
        if (length > 1 || *step != '.')
            text_printf(path, "%s%.*s", path->length ? "/" : "", (int)length, step);
        step += length;
    }
    const bool has_drive = path->length > 2 && strncmp(path->bytes + 1, ":/", 2) == 0;
    if (has_drive || strspn(given, "/\\"))
        return "it is absolute";
    return !path->length || strchr("/\\", given[strlen(given) - 1]) ? "it names no file" : NULL;
}

bool batch_enrol(const Batch *batch, Job *job, const char *relative_path, Error *error)
{
    Text path = {0};
    const char *fault = tidy_path(relative_path, &path);
    if (fault) {
        text_free(&path);
        return error_set(
            error, ERROR_USAGE, "bad_relative_path",
            "relative_path must be a file's place within the batch, such as box/side-a.wav, and \"%.200s\" "
            "is not: %s",
            relative_path, fault);
    }
    job->batch = batch->id;
    job->relative_path = path.bytes;
    job->owner = batch->owner;
    memcpy(job->owner_name, batch->owner_name, sizeof job->owner_name);
    return true;
}

bool batch_takes_jobs(const Batch *batch, Error *error)
{
    return !batch->is_closed || error_set(error, ERROR_CONFLICT, "batch_closed",
                                          "the batch has been %s, and takes no more jobs: make a new one",
                                          batch->is_cancelled ? "cancelled" : "closed");
}

/* A row at a time, so that no transaction stays open while the visitor works. */
bool batch_each_job(const char *state_folder, const Id *batch, JobVisitor *visit, void *context, Error *error)
{
    Store *store = store_open_reader(state_folder, error);
    Job *job = NULL;
    for (int64_t number = 0; store && (job = store_next_job_of_batch(store, batch, ~0U, number, error));) {
        visit(context, job);
        number = job->number;
        job_free(job);
    }
    const bool is_whole = store && error->kind == ERROR_NOT_FOUND;
    store_close(store);
    return is_whole;
}
