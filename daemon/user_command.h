/* `shellacd user add|list|revoke`, which works beside a running daemon. */
#pragma once

#include "daemon/flags.h"

bool user_command_run(const Flags *flags, Error *error);
