#include "core/restorers/stable_pf/paper/site.h"

#include <stdbool.h>

#include "core/math/scalar.h"

static const double FIRST_COEFFICIENT_VARIANCE = 2;

/* Variances are held where their products fit a float. */
static const float LEAST_LOG_VARIANCE = -35, MOST_LOG_VARIANCE = 25, MOST_NOISE = 1e25F;

/* A predictor is stationary if each of its reflection coefficients is under 1. */
static bool is_stationary(const Row *coefficients, int order, int lane)
{
    double a[KALMAN_MOST_SIZE] = {0};
    for (int k = 0; k < order; k++)
        a[k] = coefficients[k].lane[lane];
    for (int m = order - 1; m >= 0; m--) {
        const double reflection = a[m];
        if (!(fabs(reflection) < 1))
            return false;
        const double scale = m > 0 ? 1 / (1 - square(reflection)) : 1;
        for (int k = 0; 2 * k < m; k++) {
            const double low = a[k], high = a[m - 1 - k];
            a[k] = (low + reflection * high) * scale;
            a[m - 1 - k] = (high + reflection * low) * scale;
        }
    }
    return true;
}

/* Uniform over all stationary predictors, by way of beta laws for the reflection coefficients (Jones 1987). */
static double draw_stationary(Random *random, int order, double *a)
{
    for (int m = 0; m < order; m++) {
        const int up_shape = m / 2 + 1, down_shape = (m + 1) / 2 + 1;
        const double up = random_gamma(random, up_shape), down = random_gamma(random, down_shape);
        const double reflection = a[m] = (up - down) / (up + down);
        for (int k = 0; 2 * k < m; k++) {
            const double low = a[k], high = a[m - 1 - k];
            a[k] = low - reflection * high;
            a[m - 1 - k] = high - reflection * low;
        }
    }
    double squares = 0;
    for (int k = 0; k < order; k++)
        squares += square(a[k]);
    return squares;
}

/* The normal prior within the stationary region, by rejection. Only a high order ever uses up the tries. */
static void draw_first_coefficients(SitePrior *prior, Site *site, int lane)
{
    enum { MOST_TRIES = 50 };
    double a[KALMAN_MOST_SIZE] = {0};
    for (int tries = 0; tries < MOST_TRIES; tries++) {
        const double squares = draw_stationary(&prior->random, prior->order, a);
        if (random_exponential(&prior->random) > squares / (2 * FIRST_COEFFICIENT_VARIANCE))
            break;
    }
    for (int k = 0; k < prior->order; k++)
        site->coefficients[k].lane[lane] = (float)a[k];
}

void site_draw_first(SitePrior *prior, Belief log_scale, Belief log_excitation, Site *site)
{
    for (int l = 0; l < LANES; l++) {
        draw_first_coefficients(prior, site, l);
        site->log_scale.lane[l] = (float)(log_scale.mean + sqrt(log_scale.variance) * random_normal(&prior->random));
        site->log_excitation.lane[l] =
            (float)(log_excitation.mean + sqrt(log_excitation.variance) * random_normal(&prior->random));
    }
}

/* A random walk's step from `before`, or its bridge to `after`. */
static void walk(SitePrior *prior, double variance, const Row *before, const Row *after, Row *rows, int count)
{
    prior->lanes.normal(&prior->lane_random, (float *)rows, count * LANES);
    const float deviation = (float)sqrt(after ? variance / 2 : variance);
    const Row *other = after ? after : before;
    for (int k = 0; k < count; k++)
        for (int l = 0; l < LANES; l++)
            rows[k].lane[l] = (before[k].lane[l] + other[k].lane[l]) / 2 + deviation * rows[k].lane[l];
}

static void exponentiate(const SitePrior *prior, Row *log_variance, Row *variance)
{
    for (int l = 0; l < LANES; l++)
        log_variance->lane[l] = min_float(max_float(log_variance->lane[l], LEAST_LOG_VARIANCE), MOST_LOG_VARIANCE);
    prior->lanes.exp(log_variance->lane, variance->lane, LANES);
}

void site_draw_noise(SitePrior *prior, const Row *shapes, const Site *before, const Site *after, Site *site)
{
    walk(prior, prior->drifts.log_scale, &before->log_scale, after ? &after->log_scale : NULL, &site->log_scale, 1);
    exponentiate(prior, &site->log_scale, &site->noise);
    for (int l = 0; l < LANES; l++) {
        const double lambda = stable_draw_lambda((NoiseLaw){prior->family, shapes->lane[l]}, &prior->random);
        site->noise.lane[l] = (float)fmin(2 * lambda * site->noise.lane[l], MOST_NOISE);
    }
}

void site_draw_signal(SitePrior *prior, const Site *before, const Site *after, const Site *otherwise, Site *site)
{
    walk(prior, prior->drifts.log_excitation, &before->log_excitation, after ? &after->log_excitation : NULL,
         &site->log_excitation, 1);
    exponentiate(prior, &site->log_excitation, &site->excitation);
    walk(prior, prior->drifts.coefficient, before->coefficients, after ? after->coefficients : NULL, site->coefficients,
         prior->order);
    for (int l = 0; l < LANES; l++)
        if (!is_stationary(site->coefficients, prior->order, l))
            for (int k = 0; k < prior->order; k++)
                site->coefficients[k].lane[l] = otherwise->coefficients[k].lane[l];
}

Row site_log_likelihood(const SitePrior *prior, const Site *site, const Row *state, int size, float y)
{
    Row variance, result;
    for (int l = 0; l < LANES; l++)
        variance.lane[l] = state[kalman_covariance(size, 0, 0)].lane[l] + site->noise.lane[l];
    prior->lanes.log(variance.lane, result.lane, LANES);
    for (int l = 0; l < LANES; l++) {
        const float innovation = y - state[0].lane[l];
        result.lane[l] = -(result.lane[l] + innovation * innovation / variance.lane[l]) / 2;
    }
    return result;
}
