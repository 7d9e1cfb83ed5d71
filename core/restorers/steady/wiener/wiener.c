/* Runs the filter through each length of window, wherever that length has a share. */
#include "core/restorers/steady/wiener/wiener.h"

#include "core/restorers/steady/wiener/pass.h"

/* For speech and drums, for most music, and for held notes. */
static const float SHORT_SECONDS = 0.023F;
static const float MIDDLE_SECONDS = 0.08F;
static const float LONG_SECONDS = 0.186F;

bool steady_wiener(const SteadyTask *task)
{
    const Pilot none = {.decimation = 1, .drift = task->noise->drift};
    const Window window = {.shape = window_shape(task, &none, MIDDLE_SECONDS)};
    return wiener_pass(task, &none, &window, &task->watch);
}

bool steady_wiener_piloted(const SteadyTask *task, const Pilot *pilot, const Watch *watch)
{
    Window windows[WINDOW_LENGTHS] = {{.shape = window_shape(task, pilot, SHORT_SECONDS)},
                                      {.shape = window_shape(task, pilot, MIDDLE_SECONDS)},
                                      {.shape = window_shape(task, pilot, LONG_SECONDS)}};
    windows_share_out(task, pilot, windows);
    for (int i = 0; i < WINDOW_LENGTHS; i++) {
        const Watch part = watch_part(watch, (double)i / WINDOW_LENGTHS, (i + 1.0) / WINDOW_LENGTHS);
        if (!wiener_pass(task, pilot, &windows[i], &part))
            return false;
    }
    return true;
}
