/* One pass of the Wiener filter, through one length of window. */
#pragma once

#include "core/restorers/steady/wiener/windows.h"

/* Adds the window's share to the task's removal and variance. A pilot without samples steers nothing. Returns false
 * only when the watch has told it to stop. */
bool wiener_pass(const SteadyTask *task, const Pilot *pilot, const Window *window, const Watch *watch);
