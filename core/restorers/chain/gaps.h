/* Gaps: samples that the file holds as NaN or infinity. */
#pragma once

#include "core/restorers/chain/chain.h"

/* Fills each gap in one channel from the music on both sides, and books that as a removal from zero. False if
 * cancelled. */
bool gaps_mend(ChainPass *pass, int channel);
