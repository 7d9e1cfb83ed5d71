/* Merges the two groove walls of a mono disc into one channel.
 *
 * The chain mends each wall's clicks first. For a vertical cut it has already inverted the right channel, so here the
 * music is always what the walls share. The merged channel lines up with their half-sum, and has its level. */
#pragma once

#include "core/restorers/restorer.h"

enum { WALLS_FINDINGS_BYTES = 4096 };

/* Finds how the walls differ in level and delay. */
bool walls_study(const Survey *survey, void *findings, Verdict *verdict);

/* The segment is a pair. Fills removal->removed[0] with what to take from their half-sum. */
bool walls_merge(const Segment *segment, Removal *removal);
