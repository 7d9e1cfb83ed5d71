/* Learns a record's imprint: the waveform that its stylus and amplifiers make of an impulse.
 *
 * Its top end shows plainly in each click. Its bass is hidden by the music, but the music differs from click to click
 * and the imprint does not. Knowing it, a click's bass can be told from its top end. */
#pragma once

#include "core/restorers/declick/fit/shapes.h"

/* The normal equations of the imprint h: the sum over clicks of |A (y - u * h)|^2 / variance. Start from {0}. */
typedef struct {
    double gram[IMPRINT_FRAMES]; /* by lag */
    double matched[IMPRINT_FRAMES];
    int serial; /* of the music model whose filter has this autocorrelation: */
    double filter_correlation[IMPRINT_FRAMES + BURST_MOST_FRAMES];
    double waiting[BURST_MOST_FRAMES]; /* the autocorrelation of the excitations seen under that model */
} ImprintSums;

/* A first guess: the mean of the likely clicks, lined up by their peaks. */
void imprint_guess(const Track *track, float *imprint);

/* Adds a click with this excitation, which must not yet have been taken out of the music's residual. */
void imprint_observe(ImprintSums *sums, const Music *music, const float *excitation, int from, int frames,
                     double weight);

/* Leaves the imprint alone if nothing was observed. */
void imprint_solve(ImprintSums *sums, const Music *music, Arena *arena, float *imprint);

/* What a click counts for, from 0 to 1. Past this evidence it gains little: a few giants must not outvote the rest. */
static const double IMPRINT_FULL_EVIDENCE = 100;
double imprint_vote(const Click *click);
