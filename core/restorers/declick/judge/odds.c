#include "core/restorers/declick/judge/odds.h"

#include "core/math/scalar.h"

float log_odds_of_damage(const Signs *signs)
{
    const JudgeWeights *weights = &JUDGE_WEIGHTS;
    float hidden[HIDDEN_UNITS] = {0}, log_odds = weights->output_bias;
    for (int sign = 0; sign < SIGN_COUNT; sign++) {
        const float value = min_float(max_float(signs->values[sign], weights->least[sign]), weights->most[sign]);
        for (int unit = 0; unit < HIDDEN_UNITS; unit++)
            hidden[unit] += value * weights->hidden[sign][unit];
    }
    for (int unit = 0; unit < HIDDEN_UNITS; unit++)
        log_odds += weights->output[unit] * max_float(hidden[unit] + weights->hidden_bias[unit], 0);
    return log_odds;
}
