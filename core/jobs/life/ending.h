/* A job's end. Its steps are told to stop at once; its row and its webhook call are committed together; and when the
 * last step has come back, its folder is tidied and its ticket freed.
 *
 * The first end that is decided stands. A commit that fails is tried again, since nothing else can become of the job.
 */
#pragma once

#include "core/jobs/life/ticket.h"

/* From a step that has an outcome. */
void ending_succeed(Ticket *ticket, const Step *step);

void ending_fail(Ticket *ticket, const Error *cause);

/* For a job whose end is not yet committed. `done` is called after the next attempt at that, whichever end it is. */
void ending_cancel(Ticket *ticket, QueueDone *done, void *context);

/* Takes the next of the moves above, if there is one and nothing holds the ticket. That may free it. */
void ending_advance(Ticket *ticket);

/* Drops one hold, and advances. */
void ending_release(Ticket *ticket);
