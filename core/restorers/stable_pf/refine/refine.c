#include "core/restorers/stable_pf/refine/refine.h"

#include <string.h>

#include "core/math/scalar.h"
#include "core/restorers/stable_pf/refine/posterior.h"

static const double SPAN_SECONDS = 0.0058; /* of the model: one period of 170 Hz */
static const double WINDOW_SECONDS = 0.093;
static const double LEVEL_SECONDS = 0.0045; /* to each side of an impulse, over which the excitation is measured */
enum { MOST_ORDER = 512, FRAMES_PER_COEFFICIENT = 12 };
static const double LEAST_BAND_POWER = 3e-7; /* against the window's mean, so that R fits in a float */

/* Each round fits the model to what the last one mended. */
enum { ROUNDS = 2 };

/* An impulse's prior variance is smoothed this far to each side, so that it follows the ring and not its swings. */
static const double ENVELOPE_SECONDS = 0.00011;

/* The prior variances come from the very samples that they are to explain, which flatters an impulse by this much. */
static const double FLATTERY_NATS_PER_FRAME = 0.5;

/* The odds against the music's being struck at just the place, and for just the time, of an impulse. */
static const double STRIKE_NATS = 6;
static const double STRIKE_TAIL_SECONDS = 0.00027; /* for which a strike may outlast what the filter took of it */

/* Music has small ticks of its own: valves, lips, fingers. So a lone impulse must peak this far over the music's RMS,
 * and any size will do only where there are this many a second. */
static const double LONE_SIZE = 1.5, COMPANY_HZ = 8;

typedef struct {
    const Channel *channel;
    const Refinement *refinement;
    ArKernels ar;
    int order, hop_frames, level_frames;
    float *mended; /* the samples less the impulses so far, with room before and after */
    double log_prior_odds;
    double least_size; /* of an impulse's peak, against the RMS of what follows */
    bool is_last_round;

    /* Of the block in hand. `errors` is A times the mended samples, and `pulls` is A' times that. */
    int64_t origin;
    float *a, *correlation, *errors, *pulls;
    float *window;
    double *scratch;
    ImpulsePosterior *posterior;
} Refiner;

/* How far past a block's ends its impulses reach. */
static int margin_of(const Refiner *refiner)
{
    return refiner->order + refiner->level_frames + IMPULSE_MOST_FRAMES;
}

static void fit_block(Refiner *refiner, int64_t block)
{
    const int order = refiner->order, hop = refiner->hop_frames;
    const int64_t start = clamp_int(block * hop - hop / 2, 0, refiner->channel->frames - 2 * hop);
    double r[MOST_ORDER + 1];
    ar_autocorrelation(&refiner->ar, refiner->mended + start, refiner->window, 2 * hop, order, refiner->scratch, r);
    r[0] *= 1 + LEAST_BAND_POWER;
    ar_levinson(&refiner->ar, r, order, refiner->a);
    for (int lag = 0; lag <= order; lag++)
        refiner->correlation[lag] = refiner->correlation[-lag] =
            refiner->ar.dot(refiner->a, refiner->a + lag, order + 1 - lag);
}

/* Fills `count` frames past one end by prediction, so that the end is no edge. `way` is 1 or -1. */
static void extend(const Refiner *refiner, int64_t end, int way, int64_t count)
{
    for (int64_t i = 1; i <= count; i++) {
        float *next = refiner->mended + end + way * i, predicted = 0;
        refiner->ar.filter(next - way, refiner->a + 1, refiner->order, -way, &predicted, 1);
        *next = -predicted;
    }
}

static void whiten_block(Refiner *refiner, int64_t block)
{
    const int order = refiner->order, reach = refiner->level_frames;
    const int count = refiner->hop_frames + 2 * reach + IMPULSE_MOST_FRAMES;
    refiner->origin = block * refiner->hop_frames - reach;
    const int64_t last = refiner->channel->frames - 1;
    extend(refiner, 0, -1, order - refiner->origin);
    extend(refiner, last, 1, min_int(refiner->origin + count + order - last, margin_of(refiner)));
    ar_whiten(&refiner->ar, refiner->a, order, refiner->mended + refiner->origin, refiner->errors, count + order);
    ar_whiten_transposed(&refiner->ar, refiner->a, order, refiner->errors, refiner->pulls, count);
}

/* Moves `change` from the mended samples to the impulses. */
static void shift(Refiner *refiner, int64_t frame, float change)
{
    const int64_t place = frame - refiner->origin;
    const int order = refiner->order;
    if (change == 0)
        return;
    refiner->mended[frame] -= change;
    refiner->ar.add_scaled(refiner->errors + place, refiner->a, -change, order + 1);
    refiner->ar.add_scaled(refiner->pulls + place - order, refiner->correlation - order, -change, 2 * order + 1);
}

/* From the louder side, since an attack is loud on one side only. */
static double excitation_around(const Refiner *refiner, const Impulse *impulse)
{
    const int count = refiner->level_frames;
    const float *before = refiner->pulls + impulse->from - refiner->origin - count,
                *after = before + count + impulse->frames;
    const double power = fmax(refiner->ar.dot(before, before, count), refiner->ar.dot(after, after, count)) / count;
    return fmax(power / refiner->correlation[0], LEAST_VARIANCE);
}

/* The filter's posterior second moment of the noise, averaged with its neighbours' in the impulse. */
static double prior_variance(const Refiner *refiner, const Impulse *impulse, int i)
{
    const Refinement *refinement = refiner->refinement;
    double sum = 0;
    const int reach = (int)ceil(ENVELOPE_SECONDS * refiner->channel->rate_hz);
    const int64_t from = impulse->from + max_int(i - reach, 0),
                  to = impulse->from + min_int(i + reach + 1, impulse->frames);
    for (int64_t t = from; t < to; t++)
        sum += square(refinement->noise[t]) + refinement->variance[t];
    return sum / (double)(to - from) + LEAST_VARIANCE;
}

/* The evidence that the excitation itself was large over the impulse's frames, each with a variance to suit. */
static double log_evidence_of_strike(const Refiner *refiner, const Impulse *impulse, double excitation)
{
    const float *errors = refiner->errors + impulse->from - refiner->origin;
    double sum = 0;
    const int frames = impulse->frames + (int)ceil(STRIKE_TAIL_SECONDS * refiner->channel->rate_hz);
    for (int i = 0; i < frames; i++) {
        const double ratio = square(errors[i]) / excitation;
        if (ratio > 1)
            sum += (ratio - 1 - log(ratio)) / 2;
    }
    return sum;
}

static bool is_large_enough(const Refiner *refiner, const Impulse *impulse)
{
    double peak = 0;
    for (int i = 0; i < impulse->frames; i++)
        peak = fmax(peak, fabs(refiner->posterior->mean[i]));
    const int count = refiner->level_frames;
    const float *after = refiner->mended + impulse->from + impulse->frames;
    return square(peak) * count >= square(refiner->least_size) * refiner->ar.dot(after, after, count);
}

static void renew_variance(const Refiner *refiner, const Impulse *impulse, double probability)
{
    for (int i = 0; i < impulse->frames; i++) {
        const double spread = posterior_variance(&refiner->ar, refiner->posterior, impulse->frames, i);
        const double miss = impulse->probability > 0 ? 1 - probability : 1;
        refiner->refinement->variance[impulse->from + i] =
            (float)(probability * (spread + miss * square(refiner->posterior->mean[i])));
    }
}

static void refine_one(Refiner *refiner, Impulse *impulse)
{
    ImpulseProblem problem;
    problem.frames = impulse->frames;
    problem.correlation = refiner->correlation;
    problem.excitation = excitation_around(refiner, impulse);
    for (int64_t t = impulse->from; t < impulse->from + impulse->frames; t++) {
        shift(refiner, t, refiner->mended[t] - refiner->channel->samples[t]);
        refiner->mended[t] = refiner->channel->samples[t];
    }
    for (int i = 0; i < impulse->frames; i++) {
        problem.pull[i] = refiner->pulls[impulse->from - refiner->origin + i];
        problem.prior[i] = prior_variance(refiner, impulse, i);
    }
    posterior_solve(&refiner->ar, &problem, refiner->posterior);
    const double evidence = refiner->posterior->log_evidence - FLATTERY_NATS_PER_FRAME * impulse->frames;
    const double strike =
        log_evidence_of_strike(refiner, impulse, problem.excitation) - FLATTERY_NATS_PER_FRAME * impulse->frames;
    const double probability = logistic(fmin(evidence + refiner->log_prior_odds, evidence - strike + STRIKE_NATS));
    impulse->probability = probability > 0.5 && is_large_enough(refiner, impulse) ? (float)probability : 0;
    for (int i = 0; i < impulse->frames; i++)
        shift(refiner, impulse->from + i, (float)(impulse->probability * refiner->posterior->mean[i]));
    if (refiner->is_last_round && refiner->refinement->wants_variance)
        renew_variance(refiner, impulse, probability);
}

/* What to expect of an impulse, from how many were believed last time. */
static void learn_prior(Refiner *refiner)
{
    const Impulses *impulses = &refiner->refinement->impulses;
    double believed = 1;
    for (int64_t i = 0; i < impulses->count; i++)
        believed += impulses->list[i].probability;
    const double share = believed / (double)refiner->channel->frames;
    refiner->log_prior_odds = log(share);
    refiner->least_size = fmax(0, LONE_SIZE * (1 - share * refiner->channel->rate_hz / COMPANY_HZ));
}

static bool run_round(Refiner *refiner, const Watch *watch)
{
    const Impulses *impulses = &refiner->refinement->impulses;
    learn_prior(refiner);
    for (int64_t i = 0, block = -1; i < impulses->count; i++) {
        Impulse *impulse = &impulses->list[i];
        if (impulse->from / refiner->hop_frames != block) {
            block = impulse->from / refiner->hop_frames;
            if (!watch_report(watch, (double)impulse->from / (double)refiner->channel->frames))
                return false;
            fit_block(refiner, block);
            whiten_block(refiner, block);
        }
        refine_one(refiner, impulse);
    }
    return true;
}

static Refiner refiner_new(const Channel *channel, const Refinement *refinement)
{
    Arena *arena = channel->arena;
    Refiner refiner = {.channel = channel, .refinement = refinement, .ar = ar_kernels(channel->cpu)};
    refiner.hop_frames = (int)min_int(llround(WINDOW_SECONDS / 2 * channel->rate_hz), channel->frames / 2);
    refiner.order = (int)min_int(llround(fmin(SPAN_SECONDS * channel->rate_hz, MOST_ORDER)),
                                 2 * refiner.hop_frames / FRAMES_PER_COEFFICIENT);
    refiner.level_frames = (int)ceil(LEVEL_SECONDS * channel->rate_hz);
    const int margin = margin_of(&refiner), padding = refiner.hop_frames + margin;
    refiner.mended = ARENA_NEW(arena, float, channel->frames + 2 * padding) + padding;
    refiner.a = ARENA_NEW(arena, float, refiner.order + 1);
    refiner.correlation = ARENA_NEW(arena, float, 2 * refiner.order + IMPULSE_MOST_FRAMES) + refiner.order;
    refiner.errors = ARENA_NEW(arena, float, refiner.hop_frames + 2 * margin);
    refiner.pulls = ARENA_NEW(arena, float, refiner.hop_frames + 3 * margin) + margin;
    refiner.window = ARENA_NEW(arena, float, 2 * refiner.hop_frames);
    refiner.scratch = ARENA_NEW(arena, double, 2 * refiner.hop_frames + refiner.order);
    refiner.posterior = ARENA_NEW(arena, ImpulsePosterior, 1);
    ar_window(refiner.window, 2 * refiner.hop_frames);
    return refiner;
}

static void start_from_filter(const Refiner *refiner)
{
    const Refinement *refinement = refiner->refinement;
    memcpy(refiner->mended, refiner->channel->samples, refiner->channel->frames * sizeof(float));
    for (int64_t i = 0; i < refinement->impulses.count; i++) {
        const Impulse impulse = refinement->impulses.list[i];
        for (int64_t t = impulse.from; t < impulse.from + impulse.frames; t++)
            refiner->mended[t] -= refinement->noise[t];
    }
}

static void hand_back(const Refiner *refiner)
{
    const Refinement *refinement = refiner->refinement;
    for (int64_t t = 0; t < refiner->channel->frames; t++)
        refinement->noise[t] = refiner->channel->samples[t] - refiner->mended[t];
    int64_t done = 0;
    for (int64_t i = 0; i <= refinement->impulses.count; i++) {
        const Impulse next = i < refinement->impulses.count ? refinement->impulses.list[i]
                                                            : (Impulse){(int32_t)refiner->channel->frames, 0, 0};
        memset(refinement->variance + done, 0, (next.from - done) * sizeof(float));
        done = next.from + next.frames;
    }
}

bool refine_impulses(const Channel *channel, const Watch *watch, const Refinement *refinement)
{
    const Arena mark = *channel->arena;
    Refiner refiner = refiner_new(channel, refinement);
    start_from_filter(&refiner);
    bool going = true;
    for (int round = 0; going && round < ROUNDS; round++) {
        const Watch part = watch_part(watch, (double)round / ROUNDS, (round + 1.0) / ROUNDS);
        refiner.is_last_round = round == ROUNDS - 1;
        going = run_round(&refiner, &part);
    }
    hand_back(&refiner);
    arena_rewind(channel->arena, mark);
    return going;
}
