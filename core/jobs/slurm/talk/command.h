/* Running one of Slurm's commands, with no shell. Blocks, so it is for the pool. */
#pragma once

#include <stdatomic.h>

#include "core/base/error.h"
#include "core/base/text/text.h"

/* Appends its standard output to `output`. Any exit status but 0 is an error that quotes its complaint. The command is
 * killed if it takes a minute, or once `must_stop` is set. */
bool command_run(const char *const *arguments, const atomic_bool *must_stop, Text *output, Error *error);
