/* The quick ways to measure a signal, against the slow and plain ones. */
#include <criterion/criterion.h>
#include <stdlib.h>

#include "core/math/draws/random.h"
#include "core/math/filters/ar.h"
#include "core/math/filters/highpass.h"
#include "core/math/floats.h"
#include "core/math/fourier/convolver.h"
#include "core/math/fourier/correlator.h"
#include "core/math/scalar.h"

TestSuite(measures, .timeout = 120);

enum { FRAMES = 1000, ORDER = 24, SETTLING = 150 };

static void fill_with_wander(float *x)
{
    Random random = random_from_seed(3);
    for (int t = 0; t < FRAMES; t++)
        x[t] = (t ? 0.9F * x[t - 1] : 0) + random_normal(&random);
}

Test(measures, the_correlator_agrees_with_the_direct_sum)
{
    float x[FRAMES];
    double scratch[FRAMES + ORDER], quick[ORDER + 1], direct[ORDER + 1];
    fill_with_wander(x);
    Arena arena = {0};
    Correlator correlator = correlator_open(FRAMES, FRAMES + ORDER, cpu_level(), &arena);
    const ArKernels kernels = ar_kernels(CPU_PLAIN);
    correlator_run(&correlator, x, ORDER, quick);
    ar_autocorrelation(&kernels, x, correlator.window, FRAMES, ORDER, scratch, direct);
    for (int lag = 0; lag <= ORDER; lag++)
        cr_assert_float_eq(quick[lag], direct[lag], 1e-6 * direct[0]);
    correlator_close(&correlator);
    arena_free(&arena);
}

Test(measures, a_long_filter_whitens_as_the_direct_sum_does_each_way)
{
    enum { LONG = 200, COUNT = FRAMES - LONG };
    float x[FRAMES], taps[LONG + 1], quick[COUNT], direct[COUNT];
    fill_with_wander(x);
    const ArKernels kernels = ar_kernels(CPU_PLAIN);
    for (int way = 0; way < 4; way++) {
        Arena arena = {0};
        Convolver convolver = convolver_open(taps, LONG, way < 2 ? CPU_PLAIN : cpu_level(), &arena);
        for (int k = 0; k <= LONG; k++)
            taps[k] = cosf(k * k + way);
        convolver_renew(&convolver);
        const float *from = way % 2 ? x : x + LONG;
        (way % 2 ? convolver_whiten_transposed : convolver_whiten)(&convolver, from, quick, COUNT);
        (way % 2 ? ar_whiten_transposed : ar_whiten)(&kernels, taps, LONG, from, direct, COUNT);
        for (int t = 0; t < COUNT; t++)
            cr_assert_float_eq(quick[t], direct[t], 1e-3);
        convolver_close(&convolver);
        arena_free(&arena);
    }
}

Test(measures, the_high_pass_is_one_filter_at_any_length)
{
    float x[FRAMES], out[FRAMES], wanted[FRAMES];
    double lows[4] = {0};
    fill_with_wander(x);
    for (int t = 0; t < FRAMES; t++) {
        double rest = x[t];
        for (int pole = 0; pole < 4; pole++) {
            rest -= lows[pole];
            lows[pole] += (1 - exp(-2 * M_PI * 0.02)) * rest;
        }
        wanted[t] = t < SETTLING ? 0 : rest;
    }
    for (int frames = 1; frames <= FRAMES; frames += frames < SETTLING + 20 ? 1 : 83) {
        highpass_run(x, frames, 0.02, SETTLING, out);
        for (int t = 0; t < frames; t++)
            cr_assert_float_eq(out[t], wanted[t], 1e-3, "frame %d of %d", t, frames);
    }
}

Test(measures, the_peak_is_found_wherever_it_lies)
{
    for (int place = 0; place < 50; place++) {
        float x[FRAMES];
        fill_with_wander(x);
        x[place] = -100;
        cr_assert_eq(floats_peak(x, 50), 100);
        cr_assert_eq(floats_peak_index(x, 50), place);
    }
}

static int by_value(const void *a, const void *b)
{
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

Test(measures, quantiles_and_peaks_are_those_of_the_sorted_values_however_many_are_equal)
{
    Random random = random_from_seed(5);
    for (int trial = 0; trial < 400; trial++) {
        const int count = 1 + (int)(random_bits(&random) % FRAMES), steps = 1 << trial % 12;
        float values[FRAMES], sorted[FRAMES];
        for (int i = 0; i < count; i++)
            sorted[i] = values[i] = trial % 5 ? floorf(steps * (random_uniform(&random) - 0.3)) : i;
        qsort(sorted, count, sizeof *sorted, by_value);
        const float peak = fmaxf(-sorted[0], sorted[count - 1]);
        const int first = floats_peak_index(values, count);
        cr_assert(floats_peak(values, count) == peak && fabsf(values[first]) == peak);
        cr_assert(first == 0 || floats_peak(values, first) < peak);
        cr_assert_eq(floats_are_zero(values, count), peak == 0);
        const double share = trial % 7 / 6.0;
        cr_assert_eq(quantile_select(values, count, share), sorted[lround(share * (count - 1))]);
    }
}

/* A quadratic selection would take hours. */
Test(measures, quantiles_of_a_long_smooth_swing_are_found)
{
    enum { HALF = 1 << 21 };
    static float values[2 * HALF + 1];
    for (int i = 0; i <= 2 * HALF; i++)
        values[i] = (float)abs(i - HALF);
    cr_assert_eq(quantile_select(values, 2 * HALF + 1, 0.25), 0.25F * HALF);
}
