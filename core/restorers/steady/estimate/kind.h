/* Tells hiss from a disc's surface. */
#pragma once

#include "core/restorers/steady/estimate/floors.h"

/* `spectrum` is the estimate that was made by taking the noise for hiss. */
bool kind_is_hiss(const Floors *floors, const SteadySpectrum *spectrum);
