/* declick's kernels, against their twins and against the sums that they stand for. */
#include <criterion/criterion.h>

#include "core/math/draws/random.h"
#include "core/restorers/declick/fit/kernels/kernels.h"

TestSuite(declick_kernels, .timeout = 120);

enum { TAPS = 50, SPAN = 16 };

/* Every kernel in turn, each on the output of the last. */
static void run_kernels(CpuLevel cpu, Posterior *posterior, float *out)
{
    const ClickKernels kernels = click_kernels(cpu);
    const Octet spread = {0, 0.1F, 0.2F, 0.3F, 0.4F, 0.5F, 0.6F, 0.7F};
    const Filters filters = {.zero = spread / 2, .pole = spread / 3, .first = spread, .second = -spread / 2};
    float x[2 * TAPS];
    Random random = random_from_seed(5);
    for (int t = 0; t < 2 * TAPS; t++)
        x[t] = random_normal(&random);
    Octet response[2 * TAPS] = {0}, power;
    kernels.ring(&filters, x, TAPS, 1, response);
    kernels.ring_each(&filters, response, TAPS);
    kernels.ring_power(&filters, x, TAPS, 1, &power);
    kernels.match(response, TAPS, x, SPAN, posterior->matched);
    kernels.match_each(response, TAPS, response, SPAN, posterior->gram);
    for (posterior->count = 0; posterior->count < SPAN - 3; posterior->count++) {
        posterior->offsets[posterior->count] = posterior->count;
        posterior->prior[posterior->count] = power;
    }
    kernels.solve(posterior);
    for (int i = posterior->count; i < SPAN; i++)
        posterior->mean[i] = posterior->prior[i] = power;
    kernels.strongest(posterior->mean, &power, SPAN, out);
    kernels.reshape(posterior, &spread);
    kernels.mix(posterior->prior, &power, SPAN, out);
    out[SPAN] = kernels.capped_power(x, 48, 2);
}

Test(declick_kernels, each_kernel_agrees_with_its_twin)
{
    static Posterior posterior;
    float plain[SPAN + 1], best[SPAN + 1];
    run_kernels(CPU_PLAIN, &posterior, plain);
    run_kernels(cpu_level(), &posterior, best);
    for (int i = 0; i <= SPAN; i++)
        cr_assert(plain[i] > 0 && fabsf(best[i] / plain[i] - 1) < 1e-3, "%g against %g", best[i], plain[i]);
}

Test(declick_kernels, lanes_are_joined_frame_by_frame)
{
    const ClickKernels kernels = click_kernels(cpu_level());
    const Octet weights = {1, 2, 3, 4, 5, 6, 7, 8};
    Octet x[SPAN] = {0};
    float sums[SPAN] = {0}, greatest[SPAN];
    for (int t = 0; t < SPAN; t++) {
        x[t][t % LANES] = t + 10;
        x[t][(t + 3) % LANES] = 1;
    }
    kernels.mix(x, &weights, SPAN, sums);
    kernels.strongest(x, &weights, SPAN, greatest);
    for (int t = 0; t < SPAN; t++) {
        cr_assert_eq(sums[t], (t + 10) * weights[t % LANES] + weights[(t + 3) % LANES]);
        cr_assert_eq(greatest[t], (t + 10) * (t + 10) * weights[t % LANES]);
    }
}

static void pose_at_random(Posterior *posterior, int count, Random *random)
{
    posterior->count = count;
    for (int lane = 0; lane < LANES; lane++) {
        for (int lag = 0; lag < BURST_MOST_FRAMES; lag++)
            posterior->gram[lag][lane] = pow(0.1 * (lane + 1), lag) * cos(0.4 * lane * lag);
        for (int i = 0; i < count; i++) {
            posterior->offsets[i] = i + i * (BURST_MOST_FRAMES - count) / BURST_MOST_FRAMES / 2;
            posterior->matched[i][lane] = random_normal(random);
            posterior->prior[i][lane] = exp(2 * random_normal(random));
        }
    }
}

/* Gauss and Jordan's inverse of the precision, in place. Returns its log determinant. */
static double invert_precision(const Posterior *posterior, int lane, double (*m)[BURST_MOST_FRAMES])
{
    const int n = posterior->count;
    double log_determinant = 0;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            m[i][j] = posterior->gram[abs(posterior->offsets[i] - posterior->offsets[j])][lane] +
                      (i == j ? 1 / posterior->prior[i][lane] : 0);
    for (int k = 0; k < n; k++) {
        const double pivot = m[k][k];
        log_determinant += log(pivot);
        m[k][k] = 1;
        for (int j = 0; j < n; j++)
            m[k][j] /= pivot;
        for (int i = 0; i < n; i++) {
            const double factor = i == k ? 0 : m[i][k];
            m[i][k] -= factor;
            for (int j = 0; j < n; j++)
                m[i][j] -= factor * m[k][j];
        }
    }
    return log_determinant;
}

static void check_lane(const Posterior *posterior, int lane)
{
    static double covariance[BURST_MOST_FRAMES][BURST_MOST_FRAMES];
    double log_determinant = invert_precision(posterior, lane, covariance), explained = 0;
    for (int i = 0; i < posterior->count; i++) {
        double mean = 0;
        for (int j = 0; j < posterior->count; j++)
            mean += covariance[i][j] * posterior->matched[j][lane];
        cr_assert_float_eq(posterior->mean[i][lane], mean, 1e-3);
        cr_assert_float_eq(posterior->known[i][lane], 1 - covariance[i][i] / posterior->prior[i][lane], 0.01);
        explained += mean * posterior->matched[i][lane];
        log_determinant -= logf(posterior->pivots[i][lane]);
    }
    cr_assert_float_eq(posterior->explained[lane], explained, 1e-4 * explained + 1e-6);
    cr_assert_float_eq(log_determinant, 0, 1e-3);
}

Test(declick_kernels, the_posterior_is_that_of_the_whole_inverse_at_any_size)
{
    static Posterior posterior;
    static const int counts[] = {0, 1, 2, 3, 4, 11, 12, 13, 47, BURST_MOST_FRAMES};
    Random random = random_from_seed(9);
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        pose_at_random(&posterior, counts[i], &random);
        click_kernels(i % 2 ? cpu_level() : CPU_PLAIN).solve(&posterior);
        for (int lane = 0; lane < LANES; lane++)
            check_lane(&posterior, lane);
    }
}
