/* Weighs an event's signs: a logistic regression with one small hidden layer, fitted to recordings with known damage.
 * `make judge` fits it again, and writes weights.c. */
#pragma once

#include "core/restorers/declick/judge/signs.h"

enum { HIDDEN_UNITS = 32 };

typedef struct {
    float least[SIGN_COUNT], most[SIGN_COUNT]; /* a sign beyond what the fit saw is taken at the limit */
    float hidden[SIGN_COUNT][HIDDEN_UNITS], hidden_bias[HIDDEN_UNITS];
    float output[HIDDEN_UNITS], output_bias;
} JudgeWeights;

extern const JudgeWeights JUDGE_WEIGHTS;

/* That the event is damage, and not music. */
float log_odds_of_damage(const Signs *signs);
