/* The threads that run steps, and nothing else. They have a lower priority than the loop, so that requests are
 * answered while they are all busy. All calls are on the loop's thread. */
#pragma once

#include <uv.h>

#include "core/jobs/steps/step.h"

typedef struct Workers Workers;

/* `finished` gets each step back, on the loop's thread. */
Workers *workers_new(uv_loop_t *loop, void (*finished)(Step *step));

/* Starts the step at once, on a new thread if none is idle: it is for the caller to bound how many run. */
bool workers_run(Workers *workers, Step *step, Error *error);

/* No step comes back after this. Returns false if a worker was still busy; it is then left to the end of the process,
 * and its step must not be freed. */
bool workers_stop(Workers *workers);
