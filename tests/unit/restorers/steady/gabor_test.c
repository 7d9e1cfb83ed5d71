/* The Gabor sampler, against posteriors that are small enough to be summed. */
#include <criterion/criterion.h>
#include <string.h>

#include "core/math/scalar.h"
#include "core/restorers/gabor_smcmc/sampler/atoms.h"
#include "core/restorers/gabor_smcmc/sampler/sampler.h"

TestSuite(gabor, .timeout = 120);

/* Every case has four atoms. Each is off, or has its variance on one of the nodes, which are even in its logarithm. */
enum { ATOMS = 4, MOST_SAMPLES = 8, NODES = 6, NOISE_NODES = 7 };
static const double FIRST_LOG_VARIANCE = -1.5, LOG_VARIANCE_STEP = 1.4, LOG_NOISE_STEP = 0.5;

typedef struct {
    GaborModel model;
    int chunks;
    float samples[MOST_SAMPLES];
} Case;

/* Of the last chunk. */
typedef struct {
    double weight, mean[MOST_SAMPLES], active_share, noise_db;
} Posterior;

typedef struct {
    double prior, active_share;
    double covariance[MOST_SAMPLES][MOST_SAMPLES];
} Music;

static void add_atom(Music *music, int size, int frame, int bin, double variance)
{
    const int start = frame * size / 2;
    for (int m = 0; m < size && start + m < MOST_SAMPLES; m++)
        for (int n = 0; n < size && start + n < MOST_SAMPLES; n++)
            music->covariance[start + m][start + n] += variance * 4 / size * sin(M_PI * m / size) *
                                                       sin(M_PI * n / size) * cos(2 * M_PI * bin * (m - n) / size);
}

static Music music_of(const Case *test, int choice)
{
    const GaborModel *model = &test->model;
    const int size = model->sizes[0], bins = size / 2 - 1;
    Music music = {.prior = 1};
    bool on[ATOMS];
    for (int atom = 0; atom < ATOMS; atom++, choice /= NODES + 1) {
        const int node = choice % (NODES + 1) - 1, frame = atom / bins, bin = 1 + atom % bins;
        on[atom] = node >= 0;
        const double on_chance = frame > 0 && on[atom - bins] ? model->stay_on : 1 - model->stay_off;
        music.prior *= on[atom] ? on_chance : 1 - on_chance;
        if (!on[atom])
            continue;
        const double log_ratio = FIRST_LOG_VARIANCE + node * LOG_VARIANCE_STEP;
        const double rate = model->scale_shape / model->scale_rate / (1 + square(bin / (size * model->corner)));
        music.prior *= LOG_VARIANCE_STEP * exp(-log_ratio - exp(-log_ratio));
        music.prior *= bin > 1 && on[atom - 1] ? exp(model->frequency_pull) : 1;
        music.active_share += frame / 2 == test->chunks - 1 ? 0.5 / bins : 0;
        add_atom(&music, size, frame, bin, rate * exp(log_ratio));
    }
    return music;
}

/* Solves (covariance + noise) x = y by elimination, and returns the likelihood. */
static double solve(const Music *music, const double *noise, const float *y, int count, double *x)
{
    double a[MOST_SAMPLES][MOST_SAMPLES], determinant = 1, distance = 0;
    memcpy(a, music->covariance, sizeof a);
    for (int i = 0; i < count; i++) {
        a[i][i] += noise[i];
        x[i] = y[i];
    }
    for (int i = 0; i < count; i++) {
        determinant *= a[i][i];
        for (int j = i + 1; j < count; j++) {
            x[j] -= a[i][j] / a[i][i] * x[i];
            for (int k = j; k < count; k++)
                a[j][k] -= a[i][j] / a[i][i] * a[i][k];
        }
    }
    for (int i = count - 1; i >= 0; i--) {
        for (int j = i + 1; j < count; j++)
            x[i] -= a[i][j] * x[j];
        x[i] /= a[i][i];
        distance += x[i] * y[i];
    }
    return exp(-distance / 2) / sqrt(determinant);
}

static void add_noises(const Case *test, const Music *music, int choice, Posterior *posterior)
{
    const int size = test->model.sizes[0], count = test->chunks * size;
    const double shape = test->model.noise_shape;
    double noise[MOST_SAMPLES] = {0}, x[MOST_SAMPLES] = {0}, weight = music->prior, last = 1;
    for (int chunk = 0; chunk < test->chunks; chunk++, choice /= NOISE_NODES) {
        const double ratio = exp((choice % NOISE_NODES - 2.7) * LOG_NOISE_STEP);
        weight *= pow(ratio, -shape) * exp(-(shape - 1) / ratio);
        last *= ratio;
        for (int n = 0; n < size; n++)
            noise[chunk * size + n] = last;
    }
    weight *= solve(music, noise, test->samples, count, x);
    posterior->weight += weight;
    posterior->active_share += weight * music->active_share;
    posterior->noise_db += weight * db_from_power(last);
    for (int n = 0; n < count; n++)
        posterior->mean[n] += weight * (test->samples[n] - noise[n] * x[n]);
}

static Posterior sum_exactly(const Case *test)
{
    Posterior posterior = {0};
    for (int choice = 0; choice < (int)pow(NODES + 1, ATOMS); choice++) {
        const Music music = music_of(test, choice);
        for (int noises = 0; noises < (int)pow(NOISE_NODES, test->chunks); noises++)
            add_noises(test, &music, noises, &posterior);
    }
    return posterior;
}

static Posterior sample(const Case *test, GaborSchedule schedule, int runs)
{
    Posterior posterior = {.weight = runs};
    Arena arena = {0};
    for (int seed = 0; seed < runs; seed++) {
        Case copy = *test;
        GaborSummary summaries[2];
        cr_assert(gabor_sample(
            &(GaborRun){test->model, schedule, test->chunks, copy.samples, summaries, seed, cpu_level(), &arena, {0}}));
        posterior.active_share += summaries[test->chunks - 1].active_share;
        posterior.noise_db += summaries[test->chunks - 1].noise_db;
        for (int n = 0; n < MOST_SAMPLES; n++)
            posterior.mean[n] += copy.samples[n];
    }
    return posterior;
}

static void assert_agreement(const Case *test, const Posterior *exact, const Posterior *drawn, int from)
{
    cr_assert_float_eq(drawn->active_share / drawn->weight, exact->active_share / exact->weight, 0.025);
    cr_assert_float_eq(drawn->noise_db / drawn->weight, exact->noise_db / exact->weight, 0.12);
    for (int n = from; n < test->chunks * test->model.sizes[0]; n++)
        cr_assert_float_eq(drawn->mean[n] / drawn->weight, exact->mean[n] / exact->weight, 0.06,
                           "sample %d: %g, not %g", n, drawn->mean[n] / drawn->weight, exact->mean[n] / exact->weight);
}

/* Its prior pins nu at 2. */
static GaborModel model_of(int size, double frequency_pull)
{
    return (GaborModel){1, {size}, 0.8, 0.85, frequency_pull, 0.4, 2e6, 1e6, 8, 0};
}

Test(gabor, one_chunk_of_overlapping_atoms_has_the_exact_posterior)
{
    const Case test = {model_of(6, 0.8), 1, {0.3F, 1.5F, -2.1F, -1.2F, 2.4F, 0.6F}};
    const Posterior exact = sum_exactly(&test), drawn = sample(&test, (GaborSchedule){20000, 1, 50, 1}, 1);
    assert_agreement(&test, &exact, &drawn, 0);
}

Test(gabor, the_second_chunk_has_the_exact_posterior_by_ancestors_or_by_rejuvenation)
{
    const Case test = {model_of(4, 0), 2, {-0.4F, 1.3F, -1.9F, 0.8F, 2.2F, -1.1F, 0.2F, 1.6F}};
    const Posterior exact = sum_exactly(&test);
    const Posterior by_ancestors = sample(&test, (GaborSchedule){60, 1, 30, 20}, 500);
    const Posterior by_rejuvenation = sample(&test, (GaborSchedule){15000, 2, 50, 1}, 1);
    assert_agreement(&test, &exact, &by_ancestors, 4);
    assert_agreement(&test, &exact, &by_rejuvenation, 4);
}

Test(gabor, the_avx2_draw_of_atoms_is_the_plain_one)
{
    enum { COUNT = 256 };
    static float given[3][COUNT + 1], state[2][5][COUNT];
    LaneRandom source = lanes_from_seed(1);
    lanes_kernels(CPU_PLAIN).normal(&source, (float *)given, sizeof given / sizeof(float));
    for (int i = 0; i < COUNT; i++)
        given[2][i] = i % 50 ? fabsf(given[2][i]) : 0;
    AtomTally tallies[2];
    for (int twin = 0; twin < 2; twin++) {
        static const float none[COUNT + 1];
        float(*own)[COUNT] = state[twin];
        const AtomRow row = {COUNT, given[0], given[1], own[0], own[1], own[2], own[3], own[4], none,
                             none,  none,     given[2], 2,      0.7F,   -3,     1,      1};
        LaneRandom random = lanes_from_seed(2);
        for (int sweep = 0; sweep < 2; sweep++)
            tallies[twin] = atoms_kernels(twin ? cpu_level() : CPU_PLAIN).draw(&row, &random);
    }
    cr_assert(tallies[0].active > 10 && tallies[0].active == tallies[1].active);
    cr_assert_float_eq(tallies[0].precision, tallies[1].precision, 1e-3);
    for (int i = 0; i < 5 * COUNT; i++)
        cr_assert_float_eq(state[0][i / COUNT][i % COUNT], state[1][i / COUNT][i % COUNT], 1e-3);
}
