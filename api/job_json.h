/* A job as clients see it. It is written as text, with the stored JSON spliced in unparsed, since asking for a job is
 * by far the commonest request. Each function appends one line, without its end. */
#pragma once

#include "api/routes.h"

void job_json_append(Text *text, const Job *job, const char *prefix);

/* Only the fields that change while it waits and runs. */
void job_json_append_progress(Text *text, const Job *job);

/* Whether the route is one of the job's links: a thing that it has, or will have once it is done. */
bool job_json_has_link(const Job *job, const Route *route);
