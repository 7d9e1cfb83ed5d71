/* The eight-lane draws and functions, against known moments, libm, and each other. */
#include "core/math/draws/lanes.h"

#include <criterion/criterion.h>
#include <math.h>

TestSuite(lanes, .timeout = 120);

enum { DRAWS = 100003 };
static float ours[DRAWS], twin[DRAWS];

static double moment(const float *x, int power)
{
    double sum = 0;
    for (int i = 0; i < DRAWS; i++)
        sum += pow(x[i], power);
    return sum / DRAWS;
}

Test(lanes, draws_have_the_moments_of_their_laws)
{
    const LaneKernels kernels = lanes_kernels(cpu_level());
    LaneRandom random = lanes_from_seed(1);
    kernels.uniform(&random, ours, DRAWS);
    cr_assert_float_eq(moment(ours, 1), 1.0 / 2, 0.004);
    cr_assert_float_eq(moment(ours, 2), 1.0 / 3, 0.004);
    kernels.normal(&random, ours, DRAWS);
    cr_assert_float_eq(moment(ours, 1), 0, 0.015);
    cr_assert_float_eq(moment(ours, 2), 1, 0.02);
    cr_assert_float_eq(moment(ours, 4), 3, 0.12);
    kernels.exponential(&random, ours, DRAWS);
    cr_assert_float_eq(moment(ours, 1), 1, 0.015);
    cr_assert_float_eq(moment(ours, 2), 2, 0.06);
}

Test(lanes, both_kinds_of_kernel_make_the_same_draws_at_any_length)
{
    const LaneKernels best = lanes_kernels(cpu_level()), plain = lanes_kernels(CPU_PLAIN);
    LaneRandom a = lanes_from_seed(2), b = a;
    for (int count = 0; count < 70; count++) {
        best.uniform(&a, ours, count);
        best.normal(&a, ours + count, count);
        best.exponential(&a, ours + 2 * count, count);
        plain.uniform(&b, twin, count);
        plain.normal(&b, twin + count, count);
        plain.exponential(&b, twin + 2 * count, count);
        for (int i = 0; i < 3 * count; i++)
            cr_assert_float_eq(ours[i], twin[i], 1e-4);
        cr_assert_eq(ours[3 * count], 0);
    }
}

Test(lanes, exp_and_log_agree_with_libm)
{
    const LaneKernels kernels = lanes_kernels(cpu_level());
    for (int i = 0; i < DRAWS; i++)
        twin[i] = -100 + 200.0F * i / DRAWS;
    kernels.exp(twin, ours, DRAWS);
    double worst_exp = 0, worst_log = 0;
    for (int i = 0; i < DRAWS; i++)
        worst_exp =
            fmax(worst_exp, fabs(ours[i] / exp((double)fminf(fmaxf(twin[i], -LANES_EXP_LIMIT), LANES_EXP_LIMIT)) - 1));
    kernels.log(ours, twin, DRAWS);
    for (int i = 0; i < DRAWS; i++)
        worst_log = fmax(worst_log, fabs(twin[i] - log((double)ours[i])) / fmaxf(1, fabsf(twin[i])));
    cr_assert_lt(worst_exp, 1e-6);
    cr_assert_lt(worst_log, 1e-6);
}
