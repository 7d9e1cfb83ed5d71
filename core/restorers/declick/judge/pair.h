/* Judges the two channels of a pair together. */
#pragma once

#include "core/restorers/declick/track/track.h"

/* Events that both channels hold at once share one verdict, so that the stereo image cannot move. An event that only
 * one holds, amid music that both share, is the likelier to be damage. */
void pair_confer(Track tracks[2], CpuLevel cpu);
