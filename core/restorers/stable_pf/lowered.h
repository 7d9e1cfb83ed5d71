/* Brings what the filter removed in its working band up to the recording's own rate.
 *
 * The band above holds no music to speak of. It goes wholly around an impulse, and elsewhere as far as the hiss does.
 */
#pragma once

#include "core/restorers/band/band.h"
#include "core/restorers/stable_pf/impulses.h"

/* Moves the impulses to the recording's frames. */
void lowered_raise_impulses(const Band *band, const Impulses *impulses);

/* `samples` and `removed` are at the recording's rate, and so are the impulses. */
void lowered_raise_removal(const Band *band, const float *samples, const float *low_removed, const Impulses *impulses,
                           float hiss_share, float *removed);

void lowered_raise_variance(const Band *band, const float *low_variance, float *variance);
