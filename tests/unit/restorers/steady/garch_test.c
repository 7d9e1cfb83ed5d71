/* The GARCH filters, against a posterior that is found by quadrature, and the kernels against their twins. */
#include <criterion/criterion.h>

#include "core/math/scalar.h"
#include "core/restorers/garch_pf/filter.h"

TestSuite(garch, .timeout = 120);

static const float MU = 0.7F, DELTA = 0.2F, LEAST = 0.8F, FIRST_POWER = 6, SECOND_POWER = 4;

typedef struct {
    double gain, log_spectral_gain;
} Gains;

/* exp(E[log |x|]) / |y| for a known variance, by the integral of Ephraim and Malah. */
static double log_spectral_gain(double rho, double power)
{
    double integral = 0;
    for (int i = 0; i < 200; i++)
        integral += 0.04 * exp(-rho * power * exp(0.04 * (i + 0.5)));
    return rho * exp(integral / 2);
}

/* The second step's estimates, as sums over a grid of the first step's x. */
static Gains integrate(void)
{
    double total = 0, gain = 0, log_gain = 0;
    for (int i = 0; i < 40 * 20; i++) {
        const int column = i % 40, row = i / 40;
        const double re = -3 + 0.2 * column, im = 0.1 + 0.2 * row, power = re * re + im * im;
        const double variance = LEAST + MU * power, rho = variance / (variance + 1);
        const double weight =
            exp(-power / LEAST - square(re - sqrtf(FIRST_POWER)) - im * im - SECOND_POWER / (variance + 1)) /
            (variance + 1);
        total += weight;
        gain += weight * rho;
        log_gain += weight * log(log_spectral_gain(rho, SECOND_POWER));
    }
    return (Gains){gain / total, exp(log_gain / total)};
}

static double filter_two_steps(GarchMethod method, int particles, bool is_log_spectral, CpuLevel cpu,
                               GarchEstimate *last)
{
    Arena arena = {0};
    GarchFilter filter =
        garch_filter_new((GarchModel){method, GARCH_GAUSSIAN, particles, MU, DELTA, is_log_spectral}, 1, cpu, &arena);
    Lanes *excess = ARENA_NEW(&arena, Lanes, particles), power;
    for (int step = 0; step < 2; step++) {
        for (int lane = 0; lane < LANES; lane++)
            power[lane] = step ? SECOND_POWER : FIRST_POWER;
        garch_filter_step(&filter, excess, &(GarchSlice){1, power, &(float){LEAST}}, last);
    }
    arena_free(&arena);
    double mean = 0;
    for (int lane = 0; lane < LANES; lane++)
        mean += last->gain[lane] / LANES;
    return mean;
}

Test(garch, both_particle_filters_reach_the_exact_estimates)
{
    const Gains exact = integrate();
    GarchEstimate last;
    for (GarchMethod method = GARCH_OPTIMAL; method <= GARCH_CONDENSATION; method++) {
        cr_assert_float_eq(filter_two_steps(method, 10000, false, cpu_level(), &last), exact.gain, 0.005);
        cr_assert_float_eq(filter_two_steps(method, 10000, true, cpu_level(), &last), exact.log_spectral_gain, 0.005);
    }
}

Test(garch, cohens_recursion_puts_the_expected_power_in_place_of_the_true_one)
{
    const double first = LEAST / (LEAST + 1), variance = LEAST + MU * (first + square(first) * FIRST_POWER);
    const double rho = variance / (variance + 1);
    GarchEstimate last;
    cr_assert_float_eq(filter_two_steps(GARCH_RECURSION, 1, false, CPU_PLAIN, &last), rho, 1e-5);
    cr_assert_float_eq(filter_two_steps(GARCH_RECURSION, 1, true, CPU_PLAIN, &last),
                       log_spectral_gain(rho, SECOND_POWER), 1e-3);
}

Test(garch, the_avx2_filter_is_the_plain_one)
{
    for (int is_log_spectral = 0; is_log_spectral < 2; is_log_spectral++) {
        GarchEstimate plain, fast;
        filter_two_steps(GARCH_OPTIMAL, 13, is_log_spectral, CPU_PLAIN, &plain);
        filter_two_steps(GARCH_OPTIMAL, 13, is_log_spectral, cpu_level(), &fast);
        for (int lane = 0; lane < LANES; lane++) {
            cr_assert_float_eq(plain.gain[lane], fast.gain[lane], 1e-4);
            cr_assert_float_eq(plain.error[lane], fast.error[lane], 1e-4);
            cr_assert_float_eq(plain.effective[lane], fast.effective[lane], 1e-3);
        }
    }
}

/* More blocks than one batch holds, each with a level of its own. All particles begin alike, so the first gain is
 * exact. */
Test(garch, every_block_of_a_slice_is_filtered_from_its_own_bins)
{
    enum { BLOCKS = 2 * GARCH_MOST_BATCHED + 3, PARTICLES = 6 };
    const CpuLevel cpus[] = {CPU_PLAIN, cpu_level()};
    float powers[BLOCKS * LANES], least[BLOCKS];
    for (int k = 0; k < BLOCKS * LANES; k++) {
        const int block = k / LANES;
        powers[k] = 1e6F * (1 + k % 7 + block);
        least[block] = 1 + block;
    }
    for (int i = 0; i < 2; i++) {
        Arena arena = {0};
        const GarchModel model = {GARCH_OPTIMAL, GARCH_GAUSSIAN, PARTICLES, MU, DELTA, false};
        GarchFilter filter = garch_filter_new(model, 1, cpus[i], &arena);
        Lanes excess[BLOCKS * PARTICLES] = {0};
        GarchEstimate estimates[BLOCKS];
        garch_filter_step(&filter, excess, &(GarchSlice){BLOCKS, powers, least}, estimates);
        for (int k = 0; k < BLOCKS * LANES; k++) {
            const int block = k / LANES, lane = k % LANES;
            const double rho = least[block] / (least[block] + 1.0);
            cr_assert_float_eq(estimates[block].gain[lane], rho, 1e-4);
            for (int particle = 0; particle < PARTICLES; particle++)
                cr_assert_float_eq(excess[block * PARTICLES + particle][lane] / (MU * rho * rho * powers[k]), 1, 0.02);
        }
        arena_free(&arena);
    }
}
