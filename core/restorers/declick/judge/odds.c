#include "core/restorers/declick/judge/odds.h"

#include "core/math/scalar.h"

void odds_judge(const Signs *signs, Click *click)
{
    const JudgeWeights *weights = &JUDGE_WEIGHTS;
    float hidden[HIDDEN_UNITS] = {0}, damage = weights->damage_bias, share = weights->share_bias;
    for (int sign = 0; sign < SIGN_COUNT; sign++) {
        const float value = min_float(max_float(signs->values[sign], weights->least[sign]), weights->most[sign]);
        for (int unit = 0; unit < HIDDEN_UNITS; unit++)
            hidden[unit] += value * weights->hidden[sign][unit];
    }
    for (int unit = 0; unit < HIDDEN_UNITS; unit++) {
        const float activity = max_float(hidden[unit] + weights->hidden_bias[unit], 0);
        damage += weights->damage[unit] * activity;
        share += weights->share[unit] * activity;
    }
    click->log_odds = damage;
    click->purity = share - damage;
    click->size = signs->values[SIGN_SIZE];
}
