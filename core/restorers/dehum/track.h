/* Two ways to draw a line through noisy evidence over time: a best path on a grid, and a smooth curve. */
#pragma once

#include <stdbool.h>

#include "core/base/memory.h"

typedef struct {
    int steps, states;
    float *scores;    /* log likelihoods, state after state within a step */
    float stiffness;  /* a move of d states costs this times d^2 */
    float jump_cost;  /* but never more than this */
    bool is_circular; /* the last state is next to the first */
} Trellis;

/* Viterbi's best path: a state for each step. Spoils the scores. */
void track_best_path(const Trellis *trellis, int *path);

/* Measurements of a curve whose first or second differences are independent and normal. */
typedef struct {
    int count, order;
    double *values, *precisions;
    double *work;
} Curve;

Curve track_new_curve(int count, Arena *arena);

/* The posterior mean, given the differences' variance (Whittaker 1923). Returns the log marginal likelihood. */
double track_smooth(const Curve *curve, double variance, double *smooth);

/* The same with the likeliest of these variances, which rise. Each must beat the one before by `margin` nats. */
void track_smooth_likeliest(const Curve *curve, const double *variances, int variance_count, double margin,
                            double *smooth);
