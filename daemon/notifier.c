#include "daemon/notifier.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <systemd/sd-daemon.h>

#include "core/jobs/health.h"

enum { STATUS_MS = 1000, PINGS_IN_A_WATCHDOG_TIME = 3 };

/* True if it has changed. */
static bool update_status(Notifier *notifier)
{
    const Health health = queue_health(notifier->queue);
    char status[sizeof notifier->status];
    snprintf(status, sizeof status, "%" PRId64 " queued, %" PRId64 " running%s%s", health.jobs[JOB_QUEUED],
             health.jobs[JOB_RUNNING], health.problem_count ? "; " : "",
             health.problem_count ? health.problems[0].message : "");
    const bool has_changed = strcmp(status, notifier->status) != 0;
    memcpy(notifier->status, status, sizeof status);
    return has_changed;
}

static void on_timer(uv_timer_t *handle)
{
    Notifier *notifier = handle->data;
    if (notifier->has_watchdog)
        sd_notify(false, "WATCHDOG=1");
    if (update_status(notifier))
        sd_notifyf(false, "STATUS=%s", notifier->status);
}

void notifier_start(Notifier *notifier, uv_loop_t *loop, Queue *queue)
{
    uint64_t watchdog_us = 0;
    *notifier = (Notifier){.queue = queue, .has_watchdog = sd_watchdog_enabled(false, &watchdog_us) > 0};
    uv_timer_init(loop, &notifier->timer);
    notifier->timer.data = notifier;
    if (!getenv("NOTIFY_SOCKET"))
        return;
    const uint64_t ping_ms = watchdog_us / 1000 / PINGS_IN_A_WATCHDOG_TIME + 1;
    const uint64_t period_ms = notifier->has_watchdog && ping_ms < STATUS_MS ? ping_ms : STATUS_MS;
    uv_timer_start(&notifier->timer, on_timer, period_ms, period_ms);
    update_status(notifier);
    sd_notifyf(false, "READY=1\nSTATUS=%s", notifier->status);
}

void notifier_begin_reload(void)
{
    sd_notifyf(false, "RELOADING=1\nMONOTONIC_USEC=%" PRIu64, uv_hrtime() / 1000);
}

void notifier_end_reload(void)
{
    sd_notify(false, "READY=1");
}

void notifier_stop(Notifier *notifier)
{
    sd_notify(false, "STOPPING=1\nSTATUS=stopping");
    uv_close((uv_handle_t *)&notifier->timer, NULL);
}
