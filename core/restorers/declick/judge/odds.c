#include "core/restorers/declick/judge/odds.h"

#include "core/math/scalar.h"

static const float LIKELY_LOG_ODDS = 2;

/* A click takes about a millisecond of the music around it into its wave at most, which is little of one that towers.
 */
static float least_share_odds(const Signs *signs)
{
    return signs->values[SIGN_LOCAL_SIZE] * (float)M_LN10;
}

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
    click->purity = (damage > LIKELY_LOG_ODDS ? max_float(share, least_share_odds(signs)) : share) - damage;
    click->size = signs->values[SIGN_SIZE];
}
