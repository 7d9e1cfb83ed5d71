/* One job on a daemon. Each json_t returned is a new reference. */
#pragma once

#include "client/remote/server.h"
#include "core/base/system/file.h"

/* "/v1/jobs/ID" and then `rest`. `id` may also be the job's URL. */
Path job_path(const Server *server, const char *id, const char *rest);

json_t *job_get(Server *server, const char *id, Error *error);

/* Shows the job's progress, and returns it once it has ended, in whatever state. */
json_t *job_follow(Server *server, const char *id, Progress *progress, Error *error);

/* False, with the job's own error, unless it is done. */
bool job_check_done(const json_t *job, Error *error);

/* Its name, or else its id. */
const char *job_title(const json_t *job);

/* Thinned for a sparkline; NULL on any failure. */
json_t *job_thin_trace(Server *server, const json_t *job);

/* Cancels it on our way out, if the daemon is there to hear. */
void job_abandon(Server *server, const char *id);
