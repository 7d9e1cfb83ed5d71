#include "core/restorers/dehum/model/curve.h"

#include <float.h>

#include "core/math/scalar.h"

enum { BANDS = 3 };

/* Every measurement has at least this share of a difference's precision, so that the system is never singular. */
static const double LEAST_PRECISION = 1e-12;

Curve curve_new(int count, Arena *arena)
{
    return (Curve){count, 1, ARENA_NEW(arena, double, count), ARENA_NEW(arena, double, count),
                   ARENA_NEW(arena, double, BANDS *(count + BANDS))};
}

/* band[i][j] is the entry (i, i + j) of the posterior precision. */
static void fill_precision(const Curve *curve, double variance, double (*band)[BANDS])
{
    static const double DIFFERENCES[][BANDS] = {[1] = {-1, 1, 0}, [2] = {1, -2, 1}};
    const double *difference = DIFFERENCES[curve->order], stiffness = 1 / variance;
    for (int i = 0; i < curve->count + BANDS; i++) {
        band[i][0] = i < curve->count ? curve->precisions[i] + LEAST_PRECISION * stiffness : 0;
        band[i][1] = band[i][2] = 0;
    }
    for (int i = 0; i + curve->order < curve->count; i++)
        for (int a = 0; a < BANDS; a++)
            for (int b = a; b < BANDS; b++)
                band[i + a][b - a] += stiffness * difference[a] * difference[b];
}

/* Solves in place by L D L', and returns the log determinant. */
static double solve_banded(double (*band)[BANDS], int count, double *x)
{
    double log_determinant = 0;
    for (int i = 0; i < count; i++) {
        const double pivot = fmax(band[i][0], DBL_MIN), near = band[i][1] / pivot, far = band[i][2] / pivot;
        band[i + 1][0] -= near * band[i][1];
        band[i + 1][1] -= near * band[i][2];
        band[i + 2][0] -= far * band[i][2];
        band[i][1] = near;
        band[i][2] = far;
        for (int j = 1; j < BANDS && i + j < count; j++)
            x[i + j] -= band[i][j] * x[i];
        x[i] /= pivot;
        log_determinant += log(pivot);
    }
    for (int i = count - 1; i >= 0; i--)
        for (int j = 1; j < BANDS && i + j < count; j++)
            x[i] -= band[i][j] * x[i + j];
    return log_determinant;
}

double curve_smooth(const Curve *curve, double variance, double *smooth)
{
    double(*band)[BANDS] = (double(*)[BANDS])curve->work;
    fill_precision(curve, variance, band);
    for (int i = 0; i < curve->count; i++)
        smooth[i] = (curve->precisions[i] + LEAST_PRECISION / variance) * curve->values[i];
    double cost = solve_banded(band, curve->count, smooth) + max_int(curve->count - curve->order, 0) * log(variance);
    for (int i = 0; i < curve->count; i++)
        cost += curve->precisions[i] * square(curve->values[i] - smooth[i]);
    for (int i = curve->order; i < curve->count; i++)
        cost += square(smooth[i] - smooth[i - 1] - (curve->order == 2 ? smooth[i - 1] - smooth[i - 2] : 0)) / variance;
    return -cost / 2;
}

void curve_smooth_likeliest(const Curve *curve, const double *variances, int variance_count, double margin,
                            double *smooth)
{
    int best = 0;
    double best_score = -INFINITY;
    for (int v = 0; v < variance_count; v++) {
        const double score = curve_smooth(curve, variances[v], smooth) - margin * v;
        if (score > best_score) {
            best_score = score;
            best = v;
        }
    }
    if (best != variance_count - 1)
        curve_smooth(curve, variances[best], smooth);
}
