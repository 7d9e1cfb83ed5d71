#include "core/jobs/state/chores.h"

#include <stdlib.h>

#include "core/base/memory.h"
#include "core/base/system/log.h"
#include "core/jobs/state/queue_state.h"

typedef struct {
    uv_work_t request;
    Queue *queue;
    bool (*work)(void *context, Error *error);
    QueueDone *done;
    void *context;
    char *unwanted_path;
    Error error;
} Chore;

static void work_in_pool(uv_work_t *request)
{
    Chore *chore = request->data;
    if (chore->work && chore->work(chore->context, &chore->error))
        chore->error.kind = ERROR_NONE;
    if (chore->unwanted_path && !folder_remove(chore->unwanted_path))
        log_line(LOG_LEVEL_WARNING, "cannot remove %s yet: %m", chore->unwanted_path);
}

static void finish_on_loop(uv_work_t *request, int status)
{
    (void)status; /* nobody cancels a chore */
    Chore *chore = request->data;
    if (chore->done)
        chore->done(chore->context, chore->error.kind ? &chore->error : NULL);
    chore->queue->chores--;
    free(chore->unwanted_path);
    free(chore);
}

static void start(Chore model)
{
    Chore *chore = memory_new(1, sizeof *chore);
    *chore = model;
    chore->request.data = chore;
    chore->queue->chores++;
    uv_queue_work(chore->queue->loop, &chore->request, work_in_pool, finish_on_loop);
}

void chore_start(Queue *queue, bool (*work)(void *context, Error *error), QueueDone *done, void *context)
{
    start((Chore){.queue = queue, .work = work, .done = done, .context = context});
}

void chore_remove(Queue *queue, const char *path, QueueDone *done, void *context, const Error *answer)
{
    start((Chore){.queue = queue,
                  .done = done,
                  .context = context,
                  .unwanted_path = path ? memory_copy_text(path) : NULL,
                  .error = answer ? *answer : (Error){0}});
}

void chore_answer(Queue *queue, QueueDone *done, void *context, const Error *answer)
{
    chore_remove(queue, NULL, done, context, answer);
}
