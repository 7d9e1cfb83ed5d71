/* One restoration in this process, by the same steps as the daemon's. */
#pragma once

#include "client/files/inputs.h"
#include "client/terminal/progress.h"
#include "core/pipeline/options.h"

/* Restores the task and delivers its files. Returns the pipeline's outcome, and where `trace` is not NULL, puts there
 * the trace thinned for a sparkline. Both are new references. */
json_t *local_restore(const Task *task, const Options *options, int threads, Progress *progress, json_t **trace,
                      Error *error);
