/* The filter against two cases whose posteriors are known exactly, and its two kernels against each other. */
#include <criterion/criterion.h>

#include "core/math/scalar.h"
#include "core/restorers/ekf/filter/filter.h"
#include "core/restorers/restorer.h"
#include "tests/unit/support/sound.h"

static Arena arena;

static void tear_down(void)
{
    arena_free(&arena);
}

TestSuite(ekf_filter, .fini = tear_down, .timeout = 120);

static EkfStep *steps_of(Sound sound)
{
    EkfStep *steps = ARENA_NEW(&arena, EkfStep, sound.frames);
    for (int64_t t = 0; t < sound.frames; t++)
        steps[t] = (EkfStep){.heard = octet_of(sound.samples[t]), .presence = octet_of(1)};
    return steps;
}

/* Nothing adapts, and nothing is a click. */
static EkfModel plain_model(int order, int lag, double noise)
{
    return (EkfModel){order, lag, .noise = noise, .forgetting = 1, .threshold = 100, .rate_hz = 8000};
}

enum { ORDER = 2, HEARD = 12, UNKNOWNS = ORDER + HEARD };

/* Gauss and Jordan's elimination: the last two columns become the posterior mean, and one column of its covariance. */
static void eliminate(double system[UNKNOWNS][UNKNOWNS + 2])
{
    for (int pivot = 0; pivot < UNKNOWNS; pivot++)
        for (int row = 0; row < UNKNOWNS; row++) {
            const double factor = (system[row][pivot] - (row == pivot)) / system[pivot][pivot];
            for (int column = UNKNOWNS + 1; column >= pivot; column--)
                system[row][column] -= factor * system[pivot][column];
        }
}

Test(ekf_filter, with_known_coefficients_it_is_the_exact_fixed_lag_smoother)
{
    const double whitening[ORDER + 1] = {1, -1.5, 0.7}, noise = 0.001, excitation = square(WORKING_RMS);
    const Sound sound = sound_silence(&arena, HEARD, 1);
    sound_add_white(sound, 1, 0.03);
    for (int lag = 0; lag <= 6; lag++) {
        double system[UNKNOWNS][UNKNOWNS + 2] = {[0][0] = 1 / excitation, [1][1] = 1 / excitation};
        for (int t = ORDER; t < UNKNOWNS; t++) {
            for (int i = 0; i <= ORDER; i++)
                for (int j = 0; j <= ORDER; j++)
                    system[t - i][t - j] += whitening[i] * whitening[j] / excitation;
            system[t][t] += 1 / noise;
            system[t][UNKNOWNS] = sound.samples[t - ORDER] / noise;
        }
        double *wanted = system[UNKNOWNS - 1 - lag];
        wanted[UNKNOWNS + 1] = 1;
        eliminate(system);

        const EkfModel model = plain_model(ORDER, lag, noise);
        EkfFilter *filter = ekf_filter_new(&model, &arena);
        for (int i = 0; i < ORDER; i++) {
            filter->mean[i] = octet_of(-whitening[i + 1]);
            filter->covariance[ekf_row_start(i) + i] = octet_of(0);
        }
        ekf_filter_cut(filter, 3);
        EkfStep *steps = steps_of(sound);
        ekf_kernels(cpu_level()).run(filter, steps, HEARD);
        cr_expect_float_eq(steps[HEARD - 1].clean[3], wanted[UNKNOWNS], 1e-6, "lag %d", lag);
        cr_expect_float_eq(steps[HEARD - 1].variance[3] / wanted[UNKNOWNS + 1], 1, 1e-4, "lag %d", lag);
    }
}

Test(ekf_filter, with_no_noise_the_coefficient_has_the_exact_posterior_of_a_regression)
{
    const Sound sound = sound_silence(&arena, 200, 1);
    sound_add_white(sound, 2, WORKING_RMS);
    const EkfModel model = plain_model(1, 0, 1e-12);
    EkfFilter *filter = ekf_filter_new(&model, &arena);
    double precision = 1 / filter->covariance[0][0], pull = precision * filter->mean[0][0];
    for (int t = 1; t < sound.frames; t++) {
        sound.samples[t] += 0.6F * sound.samples[t - 1];
        precision += square(sound.samples[t - 1] / WORKING_RMS);
        pull += sound.samples[t] * sound.samples[t - 1] / square(WORKING_RMS);
    }
    ekf_kernels(cpu_level()).run(filter, steps_of(sound), (int)sound.frames);
    cr_expect_float_eq(filter->mean[0][0], pull / precision, 1e-4);
    cr_expect_float_eq(filter->covariance[0][0] * precision, 1, 1e-3);
}

Test(ekf_filter, the_avx2_kernel_agrees_with_plain_c)
{
    const Sound sound = sound_silence(&arena, 8000, 0.1);
    sound_add_tune(sound, 1, 1, 0);
    sound_add_white(sound, 2, 0.01);
    sound_add_clicks(sound, 3, 4, 0.3);
    for (int order = 1; order <= EKF_MOST_ORDER; order += order + 1) {
        const EkfModel model = {order, order + 2, order == 7, 1e-4F, NAN, 1e-7F, 0.94F, 3, 8000};
        EkfStep *plain = steps_of(sound), *best = steps_of(sound);
        ekf_kernels(CPU_PLAIN).run(ekf_filter_new(&model, &arena), plain, (int)sound.frames);
        ekf_kernels(cpu_level()).run(ekf_filter_new(&model, &arena), best, (int)sound.frames);
        for (int64_t t = 0; t < sound.frames; t++) {
            cr_assert_float_eq(plain[t].clean[t % LANES], best[t].clean[t % LANES], 1e-4, "order %d", order);
            cr_assert_float_eq(plain[t].click[t % LANES], best[t].click[t % LANES], 1e-2, "order %d", order);
        }
    }
}

Test(ekf_filter, a_lane_that_diverges_starts_again_and_spares_the_others)
{
    const Sound sound = sound_silence(&arena, 8000, 0.1);
    sound_add_tune(sound, 1, 1, 0);
    const EkfModel model = plain_model(4, 3, 1e-8);
    EkfFilter *filter = ekf_filter_new(&model, &arena);
    filter->covariance[0][1] = NAN;
    filter->covariance[0][2] = -1e9F;
    EkfStep *steps = steps_of(sound);
    ekf_kernels(cpu_level()).run(filter, steps, (int)sound.frames);
    for (int lane = 0; lane < LANES; lane++)
        cr_expect_float_eq(steps[sound.frames - 1].clean[lane], sound.samples[sound.frames - 4], 1e-4);
}
