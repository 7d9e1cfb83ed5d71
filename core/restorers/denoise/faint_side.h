/* The second axis of a pair that is nearly mono holds little but a trace of the first, such as a lossy coder leaves. It
 * loses the same share of each bin as the first did, which spares it the network. But no bin loses more than the
 * first's did, so a sound of its own is kept. */
#pragma once

#include "core/restorers/steady/axes.h"

/* Fills in `removal->removed[1]` from `removed[0]`, both on the axes. False if the watch said to stop. */
bool faint_side_follow(const Segment *segment, const Axes *axes, Watch watch, const Removal *removal);
