/* The stage that ends auto's chain. It removes nothing, but describes the noise as a whole, of which the stages before
 * it each saw a part: alpha's posterior, and the uncertainty that comes of the noise that is still there. */
#pragma once

#include "core/restorers/restorer.h"

enum { NOISE_HAS_CLICKS }; /* its one option, a flag */

extern const Restorer noise_stage;
