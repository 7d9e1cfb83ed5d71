/* Both filters against posteriors that are known exactly. */
#include <criterion/criterion.h>

#include "core/math/scalar.h"
#include "core/restorers/stable_pf/filter/step.h"
#include "core/restorers/stable_pf/paper/paper.h"
#include "core/restorers/stable_pf/refine/refine.h"

TestSuite(stable_pf_exact, .timeout = 120);

enum { MOST_FRAMES = 48 };
static const double COEFFICIENTS[] = {1.2, -0.6}, EXCITATION = 0.5, FIRST_VARIANCE = 2;

typedef struct {
    double mean[MOST_FRAMES], covariance[MOST_FRAMES][MOST_FRAMES], likelihood;
} Joint;

/* A textbook Kalman filter, whose state is the whole series, after it has seen y[0..seen). */
static void joint_posterior(const float *y, const double *noise, int frames, int seen, Joint *joint)
{
    double(*p)[MOST_FRAMES] = joint->covariance;
    joint->likelihood = 1;
    for (int t = 0; t < frames; t++) {
        joint->mean[t] = 0;
        for (int s = 0; s <= t; s++) {
            p[t][s] = s < t ? 0 : t == 0 ? FIRST_VARIANCE : EXCITATION;
            for (int k = 1; k <= 2 && k <= t; k++)
                p[t][s] += COEFFICIENTS[k - 1] * p[t - k][s];
            p[s][t] = p[t][s];
        }
    }
    for (int t = 0; t < seen; t++) {
        const double variance = p[t][t] + noise[t], innovation = y[t] - joint->mean[t];
        double column[MOST_FRAMES];
        memcpy(column, p[t], sizeof column);
        joint->likelihood *= exp(-square(innovation) / (2 * variance)) / sqrt(variance);
        for (int i = 0; i < frames; i++) {
            joint->mean[i] += column[i] * innovation / variance;
            for (int j = 0; j < frames; j++)
                p[i][j] -= column[i] * column[j] / variance;
        }
    }
}

static Stepper stepper_for(Arena *arena, CloudShape shape, double alpha, CpuLevel cpu, uint64_t seed)
{
    Stepper stepper = step_new(arena, shape, cpu, seed);
    const Mixture mixture = mixture_of((NoiseLaw){NOISE_STABLE, alpha});
    step_set_noise(&stepper, &mixture, 1);
    stepper.prior.excitation = EXCITATION;
    for (int k = 0; k < 2; k++)
        stepper.coefficients[k] = row_of(COEFFICIENTS[k]);
    step_restart(&stepper, FIRST_VARIANCE);
    return stepper;
}

static Moments take(Stepper *stepper, float y)
{
    step_select(stepper, y);
    step_advance(stepper, y);
    return cloud_smooth(&stepper->cloud);
}

Test(stable_pf_exact, at_alpha_2_it_is_a_plain_kalman_smoother)
{
    static Joint joint;
    Random random = random_from_seed(1);
    float y[MOST_FRAMES];
    double noise[MOST_FRAMES];
    for (int t = 0; t < MOST_FRAMES; t++) {
        y[t] = 2 * random_normal(&random);
        noise[t] = 1;
    }
    const int lags[] = {0, 3, 9, 40};
    for (CpuLevel cpu = CPU_PLAIN; cpu <= cpu_level(); cpu++)
        for (size_t i = 0; i < COUNT_OF(lags); i++) {
            Arena arena = {0};
            Stepper stepper = stepper_for(&arena, (CloudShape){11, 2, lags[i]}, 2, cpu, 1);
            for (int t = 0; t < MOST_FRAMES; t++) {
                const Moments ours = take(&stepper, y[t]);
                const int frame = t - lags[i];
                if (frame < 0 || t % 7 != 5)
                    continue;
                joint_posterior(y, noise, t + 1, t + 1, &joint);
                cr_assert_float_eq(ours.mean, joint.mean[frame], 1e-4, "lag %d", lags[i]);
                cr_assert_float_eq(ours.variance, joint.covariance[frame][frame], 1e-4, "lag %d", lags[i]);
            }
            arena_free(&arena);
        }
}

/* The posterior of the middle sample of three, summed over every path of nodes, bursts included. */
static Moments enumerate(const Prior *prior, const float y[3])
{
    static Joint joint;
    double total = 0, sum = 0, squares = 0;
    for (int path = 0; path < PROPOSAL_NODES * PROPOSAL_NODES * PROPOSAL_NODES; path++) {
        double noise[3], mass = 1, last = 0;
        for (int t = 0, rest = path; t < 3; t++, rest /= PROPOSAL_NODES) {
            const int k = rest % PROPOSAL_NODES;
            const double going_on = last > prior->burst_variance ? prior->persistence : 0;
            mass *= k < NOISE_NODES ? prior->mass[k] * (1 - going_on) : going_on / BURST_NODES;
            last = noise[t] = k < NOISE_NODES ? prior->variance[k] : last * BURST_FACTORS[k - NOISE_NODES];
        }
        if (mass == 0)
            continue;
        joint_posterior(y, noise, 3, 3, &joint);
        total += mass *= joint.likelihood;
        sum += mass * joint.mean[1];
        squares += mass * (square(joint.mean[1]) + joint.covariance[1][1]);
    }
    return (Moments){sum / total, squares / total - square(sum / total)};
}

Test(stable_pf_exact, the_adapted_filter_matches_enumeration)
{
    enum { RUNS = 16 };
    const float y[3] = {1, 6, -3};
    for (CpuLevel cpu = CPU_PLAIN; cpu <= cpu_level(); cpu++) {
        Arena arena = {0};
        Moments mean = {0};
        Stepper stepper;
        for (int run = 0; run < RUNS; run++) {
            stepper = stepper_for(&arena, (CloudShape){1000, 2, 1}, 1.4, cpu, run);
            stepper.prior.persistence = 0.5F;
            take(&stepper, y[0]);
            take(&stepper, y[1]);
            const Moments ours = take(&stepper, y[2]);
            mean = (Moments){mean.mean + ours.mean / RUNS, mean.variance + ours.variance / RUNS};
        }
        const Moments exact = enumerate(&stepper.prior, y);
        cr_assert_float_eq(mean.mean, exact.mean, 0.04);
        cr_assert_float_eq(mean.variance, exact.variance, 0.04 * exact.variance);
        arena_free(&arena);
    }
}

enum { SERIES_FRAMES = 5, X_POINTS = 81, A_POINTS = 16 };
static const float SERIES[SERIES_FRAMES] = {1, 2.5F, -5, 2, 0.5F};

static double x_at(int i)
{
    return (i - (X_POINTS - 1) / 2.0) * 0.25;
}

/* Of a first-order model with a fixed, unknown coefficient, in Cauchy noise of scale 1: the joint density of the series
 * and of x[frame], summed over every other unknown on a grid, times x[frame] to a power. */
static double quadrature(int frame, int power)
{
    double total = 0;
    for (int k = 0; k < A_POINTS; k++) {
        const double a = (2 * k + 1.0) / A_POINTS - 1;
        double density[X_POINTS], next[X_POINTS];
        for (int t = 0; t < SERIES_FRAMES; t++) {
            for (int i = 0; i < X_POINTS; i++) {
                next[i] = t == 0 ? exp(-a * a / 4 - square(x_at(i)) / (2 * FIRST_VARIANCE)) : 0;
                for (int j = 0; t > 0 && j < X_POINTS; j++)
                    next[i] += density[j] * exp(-square(x_at(i) - a * x_at(j)) / 2);
                next[i] *= pow(x_at(i), t == frame ? power : 0) / (1 + square(SERIES[t] - x_at(i)));
            }
            memcpy(density, next, sizeof density);
        }
        for (int i = 0; i < X_POINTS; i++)
            total += density[i];
    }
    return total;
}

static void ignore_report(void *context, const FilterReport *report)
{
    (void)context;
    (void)report;
}

Test(stable_pf_exact, the_papers_filter_matches_quadrature_with_and_without_moves)
{
    enum { RUNS = 12, FRAME = 2 };
    const double total = quadrature(FRAME, 0), mean = quadrature(FRAME, 1) / total;
    const double variance = quadrature(FRAME, 2) / total - square(mean);
    for (int moves = 0; moves <= 3; moves += 3) {
        const PaperModel model = {.law = {NOISE_STABLE, 1}, .signal_variance = FIRST_VARIANCE, .moves = moves};
        Moments ours = {0};
        for (int run = 0; run < RUNS; run++) {
            Arena arena = {0};
            float noise[SERIES_FRAMES], spread[SERIES_FRAMES];
            const Channel channel = {SERIES, SERIES_FRAMES, 8000, run, cpu_level(), &arena, NULL};
            paper_filter(&channel, &model, (CloudShape){1000, 1, 2}, NULL,
                         &(Estimate){noise, spread, ignore_report, NULL, SERIES_FRAMES});
            ours.mean += (SERIES[FRAME] - noise[FRAME]) / RUNS;
            ours.variance += spread[FRAME] / RUNS;
            arena_free(&arena);
        }
        cr_assert_float_eq(ours.mean, mean, 0.05, "%d moves: %g, not %g", moves, ours.mean, mean);
        cr_assert_float_eq(ours.variance, variance, 0.05 * variance, "%d moves: %g, not %g", moves, ours.variance,
                           variance);
    }
}

/* The precision is (3 1; 1 2), whose inverse is (2 -1; -1 3) / 5. */
Test(stable_pf_exact, an_impulses_posterior_is_the_one_worked_by_hand)
{
    static ImpulsePosterior posterior;
    const ArKernels ar = ar_kernels(cpu_level());
    const ImpulseProblem problem = {2, (const float[]){3, 2}, 2, {10, 20}, {2.0 / 3, 2}};
    posterior_solve(&ar, &problem, &posterior);
    cr_assert_float_eq(posterior.mean[0], 0, 1e-5);
    cr_assert_float_eq(posterior.mean[1], 5, 1e-5);
    cr_assert_float_eq(posterior.log_evidence, 25 - log(5 * 4.0 / 3) / 2, 1e-4);
    cr_assert_float_eq(posterior_variance(&posterior, 2, 0), 0.4, 1e-5);
    cr_assert_float_eq(posterior_variance(&posterior, 2, 1), 0.6, 1e-5);
}
