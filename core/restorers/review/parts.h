/* What the review makes of one channel's signs. */
#pragma once

#include "core/math/scalar.h"
#include "core/restorers/chain/logbook.h"
#include "core/restorers/review/signs/signs.h"

void review_moments(const Review *review, int channel, SegmentLog *log);
void review_repairs(const Review *review, int channel, SegmentLog *log);
void review_lowering(const Review *review, int channels, NoiseLowering *lowering);

/* From the decibels by which a fault passes the line at which it needs an ear. */
static inline double review_score(double margin_db)
{
    return logistic(margin_db / 2.5);
}

/* A small network estimates that margin for each cause, from a moment's signs and their means over the segment. */
enum { EAR_LOST, EAR_NOISE, EAR_BURST, EAR_CAUSES, EAR_INPUTS = 2 * SIGNS_OF_A_MOMENT, EAR_UNITS = 48 };

typedef struct {
    float least[EAR_INPUTS], most[EAR_INPUTS]; /* that it was fitted to */
    float hidden[EAR_INPUTS][EAR_UNITS], hidden_bias[EAR_UNITS];
    float output[EAR_UNITS][EAR_CAUSES], output_bias[EAR_CAUSES];
} EarWeights;

extern const EarWeights EAR_WEIGHTS;
