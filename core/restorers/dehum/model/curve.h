/* A smooth curve through noisy measurements over time. */
#pragma once

#include "core/base/memory.h"

/* Measurements of a curve whose first or second differences are independent and normal. */
typedef struct {
    int count, order;
    double *values, *precisions;
    double *work;
} Curve;

Curve curve_new(int count, Arena *arena);

/* The posterior mean, given the differences' variance (Whittaker 1923). Returns the log marginal likelihood. */
double curve_smooth(const Curve *curve, double variance, double *smooth);

/* The same with the likeliest of these variances, which rise. Each must beat the one before by `margin` nats. */
void curve_smooth_likeliest(const Curve *curve, const double *variances, int variance_count, double margin,
                            double *smooth);
