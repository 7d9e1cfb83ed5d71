/* Telling those who wait for a job. queue.h has their side. */
#pragma once

#include "core/jobs/life/ticket.h"

/* Only from the loop's own callbacks, so never within a client's call. */
void listeners_tell(Ticket *ticket);

/* Tells them of what changes without a commit: a new place in the queue, or a pause. */
void listeners_tell_if_moved(Ticket *ticket);

void listeners_detach(Ticket *ticket);
