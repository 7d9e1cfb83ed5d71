/* The last stage of every chain. It removes nothing: it compares the result with what was removed, and logs the places
 * where a person should listen. docs/methods/review.md says how. */
#pragma once

#include "core/restorers/restorer.h"

extern const Restorer review_stage;

/* The stage before it in auto's chain, which removes nothing either. */
extern const Restorer noise_stage;

/* twins.c. Whether a pair's results, and what they lost, are so alike that what is said of one holds for both. */
bool review_has_twin_channels(const Segment *segment);
