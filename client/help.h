/* What --help prints. Examples come first. */
#pragma once

#include <stdio.h>

#include "client/arguments.h"

void help_print_overview(FILE *stream);
void help_print_command(Command command);
