#include "core/restorers/declick/fit/shapes.h"

#include <string.h>

#include "core/math/scalar.h"
#include "core/math/wide.h"

static const Shape COMMON[LANES] = {
    [LANE_WHITE_SPARSE] = {0},
    [LANE_WHITE_DENSE] = {.is_dense = true},
    [LANE_IMPRINT_SPARSE] = {.has_imprint = true},
    [LANE_IMPRINT_DENSE] = {.has_imprint = true, .is_dense = true},
    {.zero_hz = 3000, .pole_hz = 1000, .has_imprint = true, .is_dense = true}, /* larger clicks are duller */
    {.hz = 3000, .q = 0.6, .is_dense = true},
    {.hz = 4500, .q = 1.2},
    {.hz = 800, .q = 1.2},
};

static const Shape RINGING[LANES] = {
    {.hz = 7500, .q = 4, .is_dense = true},
    {.hz = 4500, .q = 3, .is_dense = true},
    {.hz = 2400, .q = 2.5, .is_dense = true},
    {.hz = 450, .q = 0.8, .is_dense = true},
    {.hz = 1100, .q = 0.8, .is_dense = true},
    {.hz = 1500, .q = 2},
    {.hz = 400, .q = 0.8},
    {.pole_hz = 200},
};

static const double FIRST_WHITE_PRIOR = 0.25; /* of each white shape: they add no bass that cannot be seen */
static const double FIRST_IMPRINTED_SHARE = 0.25;
static const double HIGHEST_RESONANCE = 0.45; /* of the rate */
static const double FIRST_IMPRINT_HZ = 2500;  /* until it is learnt, the imprint is a low pass */

/* In learning the priors, a click with this much evidence has half a vote, and each shape starts with a little. */
static const double HALF_VOTE_EVIDENCE = 200;
static const double FREE_VOTES = 0.1;
static const double DIED_AWAY = 3e-4; /* of a ring's first amplitude */
enum { PRIOR_ITERATIONS = 10, RENDER_RUN = 64 };

static double pole_at(double hz, double rate_hz)
{
    return hz > 0 ? exp(-2 * M_PI * hz / rate_hz) : 0;
}

void bank_design(Bank *bank, double rate_hz)
{
    double slowest = 0;
    for (int lane = 0; lane < LANES; lane++) {
        const Shape *shape = &bank->shapes[lane];
        const double hz = fmin(shape->hz, HIGHEST_RESONANCE * rate_hz), q = hz > 0 ? shape->q : 1;
        const double radius = pole_at(hz / (2 * q), rate_hz);
        const double complex angle = 2 * M_PI * hz / rate_hz * csqrt(1 - 1 / (4 * q * q));
        bank->filters.zero[lane] = pole_at(shape->zero_hz, rate_hz);
        bank->filters.pole[lane] = pole_at(shape->pole_hz, rate_hz);
        bank->filters.first[lane] = 2 * radius * creal(ccos(angle));
        bank->filters.second[lane] = -radius * radius;
        bank->is_dense[lane] = shape->is_dense;
        bank->has_imprint[lane] = shape->has_imprint;
        slowest = fmax(slowest, fmax(bank->filters.pole[lane], radius * exp(fabs(cimag(angle)))));
    }
    bank->tail_frames = (int)clamp(log(DIED_AWAY) / log(slowest), RENDER_RUN, WAVE_TAIL);
    bank->serial = 0;
}

void shapes_begin(Shapes *shapes, double rate_hz)
{
    memcpy(shapes->common.shapes, COMMON, sizeof COMMON);
    memcpy(shapes->ringing.shapes, RINGING, sizeof RINGING);
    bank_design(&shapes->common, rate_hz);
    bank_design(&shapes->ringing, rate_hz);
    shapes->common.prior = shapes->ringing.prior =
        (Octet){0} + (float)((1 - 2 * FIRST_WHITE_PRIOR) / (SHAPE_COUNT - 2));
    shapes->common.prior[LANE_WHITE_SPARSE] = shapes->common.prior[LANE_WHITE_DENSE] = FIRST_WHITE_PRIOR;
    shapes->imprinted_share = FIRST_IMPRINTED_SHARE;
    shapes->common.imprint = shapes->imprint = shapes->padded_imprint + WAVE_MOST_FRAMES;
    for (int t = WAVE_LEAD; t < IMPRINT_FRAMES; t++)
        shapes->imprint[t] = pow(pole_at(FIRST_IMPRINT_HZ, rate_hz), t - WAVE_LEAD);
}

/* One step of expectation and maximisation for the weights of a mixture. */
static void recount_votes(const Track *track, float *prior)
{
    float votes[SHAPE_COUNT] = {0}, total = 0;
    for (const Click *click = track->clicks; click < track->clicks + track->count; click++) {
        float likelihood = 0;
        for (int k = 0; k < SHAPE_COUNT; k++)
            likelihood += prior[k] * click->shape_likelihood[k];
        const float vote = (click->log_odds > 0) * click->evidence / (click->evidence + HALF_VOTE_EVIDENCE);
        for (int k = 0; k < SHAPE_COUNT; k++)
            votes[k] += vote / likelihood * prior[k] * click->shape_likelihood[k];
    }
    for (int k = 0; k < SHAPE_COUNT; k++)
        total += votes[k] + FREE_VOTES;
    for (int k = 0; k < SHAPE_COUNT; k++)
        prior[k] = (votes[k] + FREE_VOTES) / total;
}

void shapes_learn_priors(Shapes *shapes, const Track *track)
{
    float prior[SHAPE_COUNT];
    for (int k = 0; k < SHAPE_COUNT; k++)
        prior[k] = 1.0F / SHAPE_COUNT;
    for (int iteration = 0; iteration < PRIOR_ITERATIONS; iteration++)
        recount_votes(track, prior);
    memcpy(&shapes->common.prior, prior, sizeof(Octet));
    memcpy(&shapes->ringing.prior, prior + LANES, sizeof(Octet));
    shapes->imprinted_share = 0;
    for (int lane = 0; lane < LANES; lane++)
        shapes->imprinted_share += shapes->common.has_imprint[lane] * prior[lane];
}

WIDE static void whiten_shapes(Bank *bank, const Music *music)
{
    const float *delayed = music->filter - WAVE_LEAD;
    bank->taps = WAVE_LEAD + music->order + RESPONSE_TAIL;
    if (bank->imprint) {
        float imprinted[RESPONSE_MOST_TAPS];
        music->ar.filter(music->filter, bank->imprint, IMPRINT_FRAMES, -1, imprinted, bank->taps);
        for (int t = 0; t < bank->taps; t++)
            bank->response[t] = bank->has_imprint * imprinted[t] + (1 - bank->has_imprint) * delayed[t];
        music->kernels.ring_each(&bank->filters, bank->response, bank->taps);
    } else {
        music->kernels.ring(&bank->filters, delayed, bank->taps, 1, bank->response);
    }
    memset(bank->response + bank->taps, 0, (BURST_MOST_FRAMES + LANES) * sizeof(Octet));
    bank->serial = music->serial;
    bank->lags = 0;
}

void bank_prepare(Bank *bank, const Music *music, int lags)
{
    if (bank->serial != music->serial)
        whiten_shapes(bank, music);
    if (lags <= bank->lags)
        return;
    music->kernels.match_each(bank->response, bank->taps, bank->response + bank->lags, lags - bank->lags,
                              bank->gram + bank->lags);
    bank->lags = divide_up(lags, LANES) * LANES;
}

void bank_render(const Bank *bank, const Music *music, Octet *excitation, int frames, float *wave)
{
    const int count = frames + WAVE_TAIL, rung = (int)divide_up(frames + bank->tail_frames, LANES) * LANES;
    memset(excitation + frames, 0, (rung - frames) * sizeof(Octet));
    music->kernels.ring_each(&bank->filters, excitation, rung);

    const Octet is_plain = 1 - bank->has_imprint;
    music->kernels.mix(excitation, &is_plain, rung, wave + WAVE_LEAD);
    if (!bank->imprint)
        return;
    /* The imprinted lanes have no resonance, so they die away soon after the excitation. */
    float mixed[BURST_MOST_FRAMES + RENDER_RUN] = {0}, imprinted[WAVE_MOST_FRAMES + RENDER_RUN];
    music->kernels.mix(excitation, &bank->has_imprint, frames + RENDER_RUN, mixed);
    music->ar.filter(bank->imprint, mixed, frames + RENDER_RUN, -1, imprinted,
                     divide_up(count, RENDER_RUN) * RENDER_RUN);
    music->ar.add_scaled(wave, imprinted, 1, count);
}
