#include "core/restorers/declick/judge/odds.h"

#include <string.h>

#include "core/math/scalar.h"
#include "core/math/wide.h"

static inline void apply_layer(const float *inputs, int count, int units, const float matrix[count][units],
                               const float *bias, float *restrict outputs)
{
    memcpy(outputs, bias, units * sizeof(float));
    for (int input = 0; input < count; input++)
        for (int unit = 0; unit < units; unit++)
            outputs[unit] += inputs[input] * matrix[input][unit];
}

static void rectify(float *values, int count)
{
    for (int i = 0; i < count; i++)
        values[i] = max_float(values[i], 0);
}

WIDE void odds_judge(const Signs *signs, Click *click)
{
    const JudgeWeights *weights = &JUDGE_WEIGHTS;
    float inputs[SIGN_COUNT], first[FIRST_UNITS], second[SECOND_UNITS], outputs[JUDGE_OUTPUTS];
    for (int sign = 0; sign < SIGN_COUNT; sign++)
        inputs[sign] = min_float(max_float(signs->values[sign], weights->least[sign]), weights->most[sign]);
    apply_layer(inputs, SIGN_COUNT, FIRST_UNITS, weights->first, weights->first_bias, first);
    rectify(first, FIRST_UNITS);
    apply_layer(first, FIRST_UNITS, SECOND_UNITS, weights->second, weights->second_bias, second);
    rectify(second, SECOND_UNITS);
    apply_layer(second, SECOND_UNITS, JUDGE_OUTPUTS, weights->output, weights->output_bias, outputs);

    click->log_odds = outputs[0];
    for (int part = 0; part < WAVE_PARTS; part++)
        click->purity[part] = outputs[1 + part] - click->log_odds;
    click->size = signs->values[SIGN_SIZE];
}
