/* Weighs an event's signs: a logistic regression with one small hidden layer, fitted to recordings with known damage.
 * `make judge` fits it again, and writes weights.c. */
#pragma once

#include "core/restorers/declick/judge/signs.h"

enum { HIDDEN_UNITS = 32 };

typedef struct {
    float least[SIGN_COUNT], most[SIGN_COUNT]; /* a sign beyond what the fit saw is taken at the limit */
    float hidden[SIGN_COUNT][HIDDEN_UNITS], hidden_bias[HIDDEN_UNITS];
    float damage[HIDDEN_UNITS], damage_bias;
    float share[HIDDEN_UNITS], share_bias;
} JudgeWeights;

extern const JudgeWeights JUDGE_WEIGHTS;

/* Sets the click's log odds and purity. */
void odds_judge(const Signs *signs, Click *click);
