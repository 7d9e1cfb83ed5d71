/* Whether steady noise is damage, or only the floor that any good recording has. */
#pragma once

#include "core/restorers/steady/spectrum.h"
#include "core/restorers/steady/study/axes.h"

/* The recording's mean square on one axis. */
double steady_axis_power(const Recording *recording, const Axes *axes, int axis);

/* How far to act on each axis: from 0, where the floor is no worse than a good recording's own, up to 1. */
void steady_weigh_need(const Recording *recording, const Settings *settings, const Axes *axes,
                       const SteadySpectrum *const spectra[GROUP_CHANNELS], double need[GROUP_CHANNELS]);

/* Whether it is beyond doubt that this is noise. */
bool steady_is_plain(const SteadySpectrum *spectrum);
