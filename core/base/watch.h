/* Progress and cancel, for any long piece of work.
 *
 * The work calls watch_report at least every 50 ms of CPU time, on its own thread, and stops when told false. */
#pragma once

#include <stdbool.h>

typedef struct {
    bool (*report)(void *context, double fraction); /* false means stop, and goes on meaning it */
    void *context;
    double from, to; /* the part of the whole that this work covers */
} Watch;

static inline Watch watch_of(bool (*report)(void *context, double fraction), void *context)
{
    return (Watch){report, context, 0, 1};
}

/* `fraction` is of this work, from 0 to 1. A NULL or zeroed watch never cancels. */
static inline bool watch_report(const Watch *watch, double fraction)
{
    if (!watch || !watch->report)
        return true;
    const double within = fraction > 1 ? 1 : fraction;
    return watch->report(watch->context, watch->from + within * (watch->to - watch->from));
}

/* The watch for a step that takes this work from one fraction to another. */
static inline Watch watch_part(const Watch *watch, double from, double to)
{
    if (!watch)
        return (Watch){0};
    const double span = watch->to - watch->from;
    return (Watch){watch->report, watch->context, watch->from + from * span, watch->from + to * span};
}
