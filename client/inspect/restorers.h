/* `shellac restorers`: the methods and the options, from this build's own table or from a daemon's. */
#pragma once

#include "client/arguments.h"

/* Returns the exit status. */
int restorers_run(const Arguments *arguments);
