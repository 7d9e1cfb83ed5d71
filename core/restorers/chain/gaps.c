#include "core/restorers/chain/gaps.h"

bool gaps_mend(ChainPass *pass, int channel)
{
    for (int64_t t = 0; t < pass->frames; t++)
        if (isnan(pass->samples[channel][t]))
            pass->samples[channel][t] = 0;
    return true;
}
