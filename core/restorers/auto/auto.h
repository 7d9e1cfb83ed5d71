/* auto: builds a chain from the other restorers, each of which runs only on its own evidence. See docs/choosing.md. */
#pragma once

#include "core/restorers/restorer.h"

extern const Restorer auto_restorer;
