/* From each band's floor to the noise's level beneath it. */
#pragma once

#include "core/restorers/steady/estimate/floors.h"

/* `spectrum` comes with its kind. `power_db` is the recording's mean square, and `known` may be NULL. There must be at
 * least one band. */
void levels_infer(const Floors *floors, double power_db, const SteadySpectrum *known, Arena *arena,
                  SteadySpectrum *spectrum);

/* For a stretch that holds no music. */
void levels_take_as_noise(const Floors *floors, SteadySpectrum *spectrum);
