#include "core/restorers/stable_pf/model/lattice.h"

#include <string.h>

#include "core/math/floats.h"
#include "core/math/scalar.h"

static const double MOST_REFLECTION = 1 - 1e-7;

static LatticeSums plain_stage(float *forward, float *backward, const float *weights, int count, float reflection)
{
    for (int i = 0; i < count; i++) {
        const float f = forward[i], b = backward[i];
        forward[i] = f + reflection * b;
        backward[i] = b + reflection * f;
    }
    double cross = 0, power = 0;
    for (int i = 1; i < count; i++) {
        cross += weights[i] * forward[i] * backward[i - 1];
        power += weights[i] * (forward[i] * forward[i] + backward[i - 1] * backward[i - 1]);
    }
    return (LatticeSums){(float)cross, (float)(power / 2)};
}

LatticeStage lattice_stage(CpuLevel cpu)
{
    LatticeStage stage = plain_stage;
    CPU_IF_AVX2(cpu, stage = lattice_stage_avx2);
    return stage;
}

/* Levinson's recursion, run the other way. `variance` is that of the last stage's error. */
static void autocorrelation_from(const double *reflections, int order, double variance, double *r)
{
    for (int m = 0; m < order; m++)
        variance /= 1 - square(reflections[m]);
    double a[LATTICE_MOST_ORDER + 1] = {1};
    r[0] = variance;
    for (int m = 1; m <= order; m++) {
        const double k = reflections[m - 1];
        r[m] = -k * variance;
        for (int j = 1; j < m; j++)
            r[m] -= a[j] * r[m - j];
        for (int j = 0; j <= m / 2; j++) {
            const double low = a[j], high = a[m - j];
            a[j] = low + k * high;
            a[m - j] = high + k * low;
        }
        variance *= 1 - k * k;
    }
}

void lattice_fit(LatticeStage stage, const float *x, const float *weights, int count, int order, float *scratch,
                 double *r)
{
    float *forward = memcpy(scratch, x, count * sizeof *x), *backward = memcpy(scratch + count, x, count * sizeof *x);
    double weight = floats_sum(weights + 1, count - 1), reflections[LATTICE_MOST_ORDER] = {0}, reflection = 0,
           variance = count == 1 ? square(x[0]) : 0;
    for (int m = 0; m < order && m < count - 1; m++) {
        const LatticeSums sums = stage(forward + m, backward, weights + m, count - m, (float)reflection);
        if (!(sums.power > 0 && weight > 0))
            break;
        reflections[m] = reflection = clamp(-(double)sums.cross / sums.power, -MOST_REFLECTION, MOST_REFLECTION);
        variance = sums.power / weight * (1 - square(reflection));
        if (fabs(reflection) == MOST_REFLECTION)
            break; /* as for a constant: later errors would be smaller than this stage says, and shrink all of r */
        weight -= weights[m + 1];
    }
    autocorrelation_from(reflections, order, variance, r);
}
