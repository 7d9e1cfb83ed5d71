/* Slow file work, done in libuv's pool so that the loop never waits. The queue does not stop before its chores end. */
#pragma once

#include "core/jobs/queue.h"

/* `work` runs in the pool, and then `done` on the loop. */
void chore_start(Queue *queue, bool (*work)(void *context, Error *error), QueueDone *done, void *context);

/* Removes a file or a folder, and then calls `done`, if there is one, with a copy of `answer`, which may be NULL. */
void chore_remove(Queue *queue, const char *path, QueueDone *done, void *context, const Error *answer);

/* Gives an answer that is known at once, but later: a callback never comes before its call returns. */
void chore_answer(Queue *queue, QueueDone *done, void *context, const Error *answer);
