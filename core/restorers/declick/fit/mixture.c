#include "core/restorers/declick/fit/mixture.h"

#include "core/math/floats.h"
#include "core/math/scalar.h"

/* A click earns the ringing shapes by its evidence and the values it takes to describe. One that stands out of the
 * waveform needs only the lesser evidence, by which a shape counts as struck. */
static const double RINGING_EVIDENCE = 200, STRUCK_EVIDENCE = 40;
static const double RINGING_FREEDOM = 8;

/* It earns a resonance of its own if a few impulses through a fixed one explain it better than white shapes do. */
static const double TUNING_LEAD = 10;
static const double TUNING_LAG = 10;
static const double TUNED_PRIOR = 0.02;
static const double FIRST_TUNING_STEP = 0.35, SHRINK_ON_GAIN = 0.75, SHRINK_ON_LOSS = 0.5; /* in log pitch */
static const double LOWEST_HZ = 150, LEAST_Q = 0.15, LONGEST_DECAY_SECONDS = 0.0013;

/* Where the waveform's square is this many times the music's power, the longest span is tried, with a share of it
 * before that summit. It is taken if it has this much more evidence. */
static const double PROTRUSION = 8, WIDE_LEAD = 0.4, WIDE_EXTRA_EVIDENCE = 6;
static const double DULL_HZ = 3500;

/* The evidence errs by more the more values are fitted, so it is tempered before shapes are compared. */
static const double TEMPER_PER_FREEDOM = 0.3;
static const float LEAST_LIKELIHOOD = 1e-5F;

typedef struct {
    const Burst *burst;
    int lane;
    float evidence;
} Choice;

static bool is_any(const Shape *shape)
{
    (void)shape;
    return true;
}

static bool is_struck_resonance(const Shape *shape)
{
    return shape->hz > 0 && !shape->is_dense;
}

static bool is_dull(const Shape *shape)
{
    return shape->hz > 0 && shape->hz < DULL_HZ;
}

static bool is_white(const Shape *shape)
{
    return shape->hz == 0 && shape->pole_hz == 0 && !shape->has_imprint;
}

static Choice best_lane(const Burst *burst, bool (*is_eligible)(const Shape *))
{
    Choice best = {burst, 0, -INFINITY};
    for (int lane = 0; burst && lane < LANES; lane++)
        if (is_eligible(&burst->bank->shapes[lane]) && burst->evidence[lane] > best.evidence)
            best = (Choice){burst, lane, burst->evidence[lane]};
    return best;
}

static Choice best_of(const ShapeMixture *mixture, bool (*is_eligible)(const Shape *))
{
    Choice best = {NULL, 0, -INFINITY};
    for (int b = 0; b < MOST_BURSTS; b++) {
        const Choice found = best_lane(mixture->bursts[b], is_eligible);
        if (!best.burst || found.evidence > best.evidence)
            best = found;
    }
    return best;
}

static void surround(Bank *bank, Shape centre, double step, double rate_hz)
{
    static const double PITCH[LANES] = {1, -1, 0, 0, 0.5, 0.5, -0.5, -0.5},
                        Q[LANES] = {0, 0, 1.5, -1.5, 1.5, -1.5, 1.5, -1.5};
    for (int lane = 0; lane < LANES; lane++) {
        const double hz = clamp(centre.hz * exp(step * PITCH[lane]), LOWEST_HZ, rate_hz / 2);
        const double q = clamp(centre.q * exp(step * Q[lane]), LEAST_Q, M_PI * hz * LONGEST_DECAY_SECONDS);
        bank->shapes[lane] = (Shape){.hz = hz, .q = q};
        bank->prior[lane] = TUNED_PRIOR;
    }
    bank_design(bank, rate_hz);
}

/* A pattern search over pitch and decay, eight points at a time. */
static const Burst *tune_resonance(Fitter *fitter, const BurstSpan *span, Choice centre)
{
    Shape shape = centre.burst->bank->shapes[centre.lane];
    Choice best = {NULL, 0, -INFINITY};
    double step = FIRST_TUNING_STEP;
    for (int tuning = 0, slot = 0; tuning < fitter->effort.tunings; tuning++) {
        surround(&fitter->tuned_banks[slot], shape, step, fitter->music->track->rate_hz);
        burst_fit(&fitter->tuned[slot], &fitter->tuned_banks[slot], fitter->music, span);
        const Choice found = best_lane(&fitter->tuned[slot], is_any);
        const bool is_better = found.evidence > fmaxf(best.evidence, centre.evidence);
        if (is_better)
            shape = found.burst->bank->shapes[found.lane];
        step *= is_better ? SHRINK_ON_GAIN : SHRINK_ON_LOSS;
        if (found.evidence > best.evidence) {
            best = found;
            slot = 1 - slot;
        }
    }
    return best.burst;
}

/* The frame near a span at which the waveform is greatest. */
static int summit_near(const Music *music, const BurstSpan *span)
{
    const int reach = (BURST_MOST_FRAMES - span->frames) / 2, from = span->from - reach;
    return from + floats_peak_index(music->track->mended + from, span->frames + 2 * reach);
}

static bool protrudes(const Music *music, int frame)
{
    return square(music->track->mended[frame]) > PROTRUSION * music->power &&
           music_has_lone_summit(music->track, frame);
}

static bool deserves_tuning(const Fitter *fitter, const ShapeMixture *mixture)
{
    const Choice choice = best_of(mixture, is_struck_resonance);
    const float struck = choice.evidence;
    return struck > STRUCK_EVIDENCE && choice.burst->bank->shapes[choice.lane].hz < fitter->effort.tuned_up_to_hz &&
           struck > best_of(mixture, is_white).evidence + TUNING_LEAD &&
           (struck > best_of(mixture, is_any).evidence - TUNING_LAG ||
            protrudes(fitter->music, summit_near(fitter->music, &mixture->span)));
}

/* Only the corners of a smooth pop are marked, or only its summit. So it is tried on the longest span too. */
static void try_wide_span(Fitter *fitter, ShapeMixture *mixture)
{
    const Music *music = fitter->music;
    const BurstSpan *span = &mixture->span;
    const Choice best = best_of(mixture, is_any);
    const int summit = summit_near(music, span), to = span->from + span->frames;
    const bool is_explained = summit >= span->from && summit < to && best.evidence > STRUCK_EVIDENCE &&
                              !is_dull(&best.burst->bank->shapes[best.lane]);
    if (is_explained || !protrudes(music, summit) || span->frames > BURST_MOST_FRAMES - LANES)
        return;
    BurstSpan wide = *span;
    wide.from = max_int(clamp_int(summit - WIDE_LEAD * BURST_MOST_FRAMES, to - BURST_MOST_FRAMES, span->from),
                        music->track->real_from);
    wide.frames = min_int(BURST_MOST_FRAMES, music->track->real_to - wide.from);
    burst_fit(&fitter->wide, &fitter->shapes->ringing, music, &wide);
    if (best_lane(&fitter->wide, is_any).evidence > fmax(best.evidence, 0) + WIDE_EXTRA_EVIDENCE)
        *mixture = (ShapeMixture){.span = wide, .bursts[BURST_RINGING] = &fitter->wide};
}

static void try_shapes(Fitter *fitter, ShapeMixture *mixture)
{
    burst_fit(&fitter->common, &fitter->shapes->common, fitter->music, &mixture->span);
    mixture->bursts[BURST_COMMON] = &fitter->common;
    if (!fitter->effort.tries_ringing)
        return;
    const Choice best = best_of(mixture, is_any);
    if (best.evidence < RINGING_EVIDENCE && !protrudes(fitter->music, summit_near(fitter->music, &mixture->span)))
        return;
    const bool is_long = best.evidence > STRUCK_EVIDENCE && best.burst->freedom[best.lane] > RINGING_FREEDOM;
    if (is_long || deserves_tuning(fitter, mixture)) {
        burst_fit(&fitter->ringing, &fitter->shapes->ringing, fitter->music, &mixture->span);
        mixture->bursts[BURST_RINGING] = &fitter->ringing;
    }
    try_wide_span(fitter, mixture);
    if (deserves_tuning(fitter, mixture))
        mixture->bursts[BURST_TUNED] = tune_resonance(fitter, &mixture->span, best_of(mixture, is_struck_resonance));
}

/* Fills the weights, and the click's evidence and likelihoods. */
static void compare_shapes(ShapeMixture *mixture, Click *click)
{
    const Choice best = best_of(mixture, is_any);
    const float temperature = 1 + TEMPER_PER_FREEDOM * best.burst->freedom[best.lane];
    float total = 0;
    for (int b = 0; b < MOST_BURSTS; b++) {
        for (int lane = 0; lane < LANES; lane++) {
            const Burst *burst = mixture->bursts[b];
            const float likelihood = burst ? expf((burst->evidence[lane] - best.evidence) / temperature) : 0;
            if (b != BURST_TUNED)
                click->shape_likelihood[b * LANES + lane] = likelihood + LEAST_LIKELIHOOD;
            total += mixture->weights[b][lane] = burst ? likelihood * burst->bank->prior[lane] : 0;
        }
    }
    for (int b = 0; b < MOST_BURSTS; b++)
        mixture->weights[b] /= total;
    click->freedom = best.burst->freedom[best.lane];
    click->shape_prior = total;
    click->evidence = best.evidence + logf(total);
}

void mixture_fit(ShapeMixture *mixture, Fitter *fitter, int from, int to, Click *click)
{
    const float variance = music_variance(fitter->music, from, to) / fitter->effort.boldness;
    *mixture = (ShapeMixture){.span = {from, to - from, from, to, variance, fitter->effort.iterations}};
    try_shapes(fitter, mixture);
    compare_shapes(mixture, click);
}
