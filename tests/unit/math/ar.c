#include <criterion/criterion.h>
#include <math.h>

#include "core/math/draws/random.h"
#include "core/math/filters/ar.h"

TestSuite(ar, .timeout = 120);

enum { COUNT = 8191, ORDER = 37 };

static void fill_resonance(float *x, int count)
{
    Random random = random_from_seed(1);
    for (int t = 0; t < count; t++)
        x[t] = random_normal(&random) + (t > 1 ? 1.6 * x[t - 1] - 0.8 * x[t - 2] : 0);
}

static double fit(CpuLevel cpu, const float *x, int order, float *a)
{
    static float window[COUNT];
    static double scratch[COUNT + ORDER];
    const ArKernels kernels = ar_kernels(cpu);
    double r[ORDER + 1];
    ar_window(window, COUNT);
    ar_autocorrelation(&kernels, x, window, COUNT, order, scratch, r);
    return ar_levinson(&kernels, r, order, a);
}

Test(ar, a_known_model_is_found_by_both_twins)
{
    float x[COUNT], plain[ORDER + 1], best[ORDER + 1];
    fill_resonance(x, COUNT);
    cr_assert_float_eq(fit(CPU_PLAIN, x, ORDER, plain), 1, 0.08);
    cr_assert_float_eq(fit(cpu_level(), x, ORDER, best), 1, 0.08);
    cr_assert_float_eq(plain[1], -1.6, 0.06);
    cr_assert_float_eq(plain[2], 0.8, 0.1);
    for (int k = 0; k <= ORDER; k++)
        cr_assert_float_eq(plain[k], best[k], 1e-6);
}

Test(ar, silence_gives_the_filter_that_does_nothing)
{
    float x[COUNT] = {0}, a[ORDER + 1];
    cr_assert_eq(fit(cpu_level(), x, ORDER, a), 0);
    for (int k = 0; k <= ORDER; k++)
        cr_assert_eq(a[k], k == 0);
}

Test(ar, whitening_and_its_transpose_are_adjoint_at_any_length)
{
    const ArKernels plain = ar_kernels(CPU_PLAIN), best = ar_kernels(cpu_level());
    float noise[COUNT], e[200], b[200];
    fill_resonance(noise, COUNT);
    for (int count = 1; count < 200; count += 3) {
        float x[300] = {0}, y[300] = {0};
        best.add_scaled(x + ORDER, noise + 100, 0.1F, count);
        plain.add_scaled(y, noise + 500, 0.1F, count);
        const ArKernels *first = count % 2 ? &plain : &best, *second = count % 2 ? &best : &plain;
        ar_whiten(first, noise, ORDER, x + ORDER, e, count);
        ar_whiten_transposed(second, noise, ORDER, y, b, count);
        cr_assert_float_eq(first->dot(e, y, count), second->dot(x + ORDER, b, count), 2e-3);
    }
}

Test(ar, schur_agrees_with_levinson_at_every_order)
{
    static double scratch[COUNT + AR_MOST_ORDER];
    static float x[COUNT], window[COUNT];
    const ArKernels kernels = ar_kernels(cpu_level());
    double r[AR_MOST_ORDER + 1];
    float quick[AR_MOST_ORDER + 1], exact[AR_MOST_ORDER + 1];
    fill_resonance(x, COUNT);
    ar_window(window, COUNT);
    ar_autocorrelation(&kernels, x, window, COUNT, AR_MOST_ORDER, scratch, r);
    for (int order = 0; order <= AR_MOST_ORDER; order += order < 48 ? 1 : 244) {
        cr_assert_float_eq(ar_schur(r, order, quick) / ar_levinson(&kernels, r, order, exact), 1, 1e-4);
        for (int k = 0; k <= order; k++)
            cr_assert_float_eq(quick[k], exact[k], 1e-3, "%d of %d", k, order);
    }
    const double silent[ORDER + 1] = {0};
    cr_assert_eq(ar_schur(silent, ORDER, quick), 0);
    for (int k = 0; k <= ORDER; k++)
        cr_assert_eq(quick[k], k == 0);
}
