/* Sending a recording by tus 1.0, and making a job of it.
 *
 * An upload goes on from where the daemon has it: after a lost connection, after the daemon's restart, and after ours,
 * by a note under $XDG_CACHE_HOME/shellac/uploads. An idempotency key makes sure that a retry makes no second job. */
#pragma once

#include "client/remote/server.h"

/* `input` may be a stream. Returns the new job. */
json_t *upload_submit(Server *server, const char *input, const Options *options, Progress *progress, Error *error);
