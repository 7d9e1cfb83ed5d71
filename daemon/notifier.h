/* Tells systemd that the daemon is ready, how long its queue is, and that its loop still turns. Without systemd, it
 * does nothing. On the loop's thread, which is the point of the watchdog. */
#pragma once

#include "core/jobs/queue.h"

typedef struct {
    Queue *queue;
    uv_timer_t timer;
    bool has_watchdog;
    char status[ERROR_MESSAGE_BYTES + 100]; /* as last sent */
} Notifier;

void notifier_start(Notifier *notifier, uv_loop_t *loop, Queue *queue);
void notifier_begin_reload(void);
void notifier_end_reload(void);

/* The notifier must stay where it is until the loop has turned. */
void notifier_stop(Notifier *notifier);
