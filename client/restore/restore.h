/* `shellac restore`: each recording in turn, here or through a daemon, going on past those that fail. */
#pragma once

#include "client/arguments.h"

/* Returns the exit status. */
int restore_run(const Arguments *arguments);
