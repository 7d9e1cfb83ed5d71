/* The running daemon: one loop, with the queue and the API on it, until a signal ends it. */
#pragma once

#include "daemon/flags.h"

/* False if it could not start. `settings` are finished; `flags` say how to read them again. */
bool serve(const Flags *flags, const DaemonSettings *settings, Error *error);
