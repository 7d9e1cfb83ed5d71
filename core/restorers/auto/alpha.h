/* Alpha's posterior, from the noise that the earlier stages removed. */
#pragma once

#include "core/restorers/restorer.h"

extern const Restorer alpha_stage;
