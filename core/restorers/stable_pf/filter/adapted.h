/* The filter for audio. The particles share the models of the signal and the noise, which change as it runs. Each has
 * its own history of noise variances, and its own offset to the excitation's variance. */
#pragma once

#include "core/restorers/stable_pf/filter/estimate.h"
#include "core/restorers/stable_pf/model/noise.h"

/* False if cancelled. */
bool adapted_filter(const Channel *channel, const SignalModel *signal, const NoiseModel *noise, CloudShape shape,
                    const Watch *watch, const Estimate *estimate);
