#include "core/restorers/declick/fit/estimate.h"

#include <string.h>

#include "core/math/scalar.h"

enum { COMMON, RINGING, TUNED, MOST_BURSTS };

/* Under this evidence a span is as likely to hold a click as not, and a little under it the click is dropped. */
static const double EVEN_EVIDENCE = 4;
static const double LEAST_SHARE = 0.1;

/* A click earns the ringing shapes by its evidence and the values it takes to describe. */
static const double RINGING_EVIDENCE = 40;
static const double RINGING_FREEDOM = 12;

/* It earns a resonance of its own if a few impulses through a fixed one explain it better than white shapes do. */
static const double TUNING_LEAD = 10;
static const double TUNING_LAG = 10;
static const double TUNED_PRIOR = 0.02;
static const double FIRST_TUNING_STEP = 0.35;
static const double LOWEST_HZ = 150, LEAST_Q = 0.3, LONGEST_DECAY_SECONDS = 0.0013;

/* The evidence errs by more the more values are fitted, so it is tempered before shapes are compared. */
static const double TEMPER_PER_FREEDOM = 0.15;
static const float NEGLIGIBLE_WEIGHT = 0.003F;

/* A wave ends where it is well under both the music's excitation and its own peak. */
static const double TRIM_OF_MUSIC = 0.15;
static const float TRIM_OF_PEAK = 0.02F;
static const double LEAST_ACTIVITY = 0.5;
static const double LEAST_VOTE = 0.2;

typedef struct {
    Span span;
    const Burst *bursts[MOST_BURSTS]; /* NULL where not tried */
    Octet weights[MOST_BURSTS];       /* posterior probabilities */
} Mixture;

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

static bool is_white(const Shape *shape)
{
    return shape->hz == 0 && shape->pole_hz == 0 && !shape->has_imprint;
}

static Choice best_of(const Burst *const *bursts, int count, bool (*is_eligible)(const Shape *))
{
    Choice best = {bursts[0], 0, -INFINITY};
    for (int b = 0; b < count; b++)
        for (int lane = 0; bursts[b] && lane < LANES; lane++)
            if (is_eligible(&bursts[b]->bank->shapes[lane]) && bursts[b]->evidence[lane] > best.evidence)
                best = (Choice){bursts[b], lane, bursts[b]->evidence[lane]};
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
static const Burst *tune_resonance(Estimator *estimator, const Span *span, Choice centre)
{
    Shape shape = centre.burst->bank->shapes[centre.lane];
    Choice best = {NULL, 0, -INFINITY};
    double step = FIRST_TUNING_STEP;
    for (int tuning = 0, slot = 0; tuning < estimator->effort.tunings; tuning++) {
        surround(&estimator->tuned[slot], shape, step, estimator->music->track->rate_hz);
        burst_fit(&estimator->bursts[TUNED + slot], &estimator->tuned[slot], estimator->music, span);
        const Choice found = best_of(&(const Burst *){&estimator->bursts[TUNED + slot]}, 1, is_any);
        const bool is_better = found.evidence > fmaxf(best.evidence, centre.evidence);
        if (is_better)
            shape = found.burst->bank->shapes[found.lane];
        step *= is_better ? 0.75 : 0.5;
        if (found.evidence > best.evidence) {
            best = found;
            slot = 1 - slot;
        }
    }
    return best.burst;
}

static bool deserves_tuning(const Mixture *mixture)
{
    const float struck = best_of(mixture->bursts, MOST_BURSTS, is_struck_resonance).evidence;
    return struck > RINGING_EVIDENCE &&
           struck > best_of(mixture->bursts, MOST_BURSTS, is_white).evidence + TUNING_LEAD &&
           struck > best_of(mixture->bursts, MOST_BURSTS, is_any).evidence - TUNING_LAG;
}

static void try_shapes(Estimator *estimator, Mixture *mixture)
{
    burst_fit(&estimator->bursts[COMMON], &estimator->shapes->common, estimator->music, &mixture->span);
    mixture->bursts[COMMON] = &estimator->bursts[COMMON];
    const Choice best = best_of(mixture->bursts, 1, is_any);
    const bool is_long = best.evidence > RINGING_EVIDENCE && best.burst->freedom[best.lane] > RINGING_FREEDOM;
    if (estimator->effort.tries_ringing && (is_long || deserves_tuning(mixture))) {
        burst_fit(&estimator->bursts[RINGING], &estimator->shapes->ringing, estimator->music, &mixture->span);
        mixture->bursts[RINGING] = &estimator->bursts[RINGING];
    }
    if (deserves_tuning(mixture))
        mixture->bursts[TUNED] =
            tune_resonance(estimator, &mixture->span, best_of(mixture->bursts, MOST_BURSTS, is_struck_resonance));
}

/* Fills the weights, and the click's evidence and likelihoods. */
static void compare_shapes(Mixture *mixture, Click *click)
{
    const Choice best = best_of(mixture->bursts, MOST_BURSTS, is_any);
    const float temperature = 1 + TEMPER_PER_FREEDOM * best.burst->freedom[best.lane];
    float total = 0;
    for (int b = 0; b < MOST_BURSTS; b++) {
        for (int lane = 0; lane < LANES; lane++) {
            const Burst *burst = mixture->bursts[b];
            const float likelihood = burst ? expf((burst->evidence[lane] - best.evidence) / temperature) : 0;
            if (b != TUNED)
                click->shape_likelihood[b * LANES + lane] = likelihood + NEGLIGIBLE_WEIGHT * NEGLIGIBLE_WEIGHT;
            total += mixture->weights[b][lane] = burst ? likelihood * burst->bank->prior[lane] : 0;
        }
    }
    for (int b = 0; b < MOST_BURSTS; b++)
        mixture->weights[b] /= total;
    click->evidence = best.evidence + logf(total);
}

static void render(const Music *music, const Burst *burst, const Span *span, const Octet *weights, float *wave)
{
    Octet excitation[WAVE_MOST_FRAMES];
    burst_excitation(burst, span, weights, excitation);
    bank_render(burst->bank, music, excitation, span->frames, wave);
}

/* The variance within each shape, and that between them. */
static void measure_variance(const Music *music, const Mixture *mixture, const float *mean, float *variance)
{
    for (int b = 0; b < MOST_BURSTS; b++) {
        for (int lane = 0; lane < LANES; lane++) {
            const float weight = mixture->weights[b][lane];
            if (weight < 10 * NEGLIGIBLE_WEIGHT)
                continue;
            Octet alone = {0};
            alone[lane] = 1;
            float wave[WAVE_MOST_FRAMES] = {0};
            render(music, mixture->bursts[b], &mixture->span, &alone, wave);
            for (int t = 0; t < WAVE_MOST_FRAMES; t++)
                variance[t] += weight * (wave[t] - mean[t]) * (wave[t] - mean[t]);
            burst_add_variance(mixture->bursts[b], music, &mixture->span, lane, weight, variance);
        }
    }
}

/* The first and one past the last of the values whose magnitude reaches `least`; at least one. */
static void trim(const float *values, int count, float least, int *from, int *to)
{
    for (*from = 0; *from < count - 1 && fabsf(values[*from]) < least;)
        ++*from;
    for (*to = count; *to > *from + 1 && fabsf(values[*to - 1]) < least;)
        --*to;
}

static bool keep_wave(const Estimator *estimator, const Mixture *mixture, double share, Click *click)
{
    const Span *span = &mixture->span;
    float wave[WAVE_MOST_FRAMES] = {0}, peak = 0;
    for (int b = 0; b < MOST_BURSTS; b++) {
        const Octet weights = mixture->weights[b] * (float)share;
        if (mixture->bursts[b])
            render(estimator->music, mixture->bursts[b], span, &weights, wave);
    }
    const int count = WAVE_LEAD + span->frames + WAVE_TAIL;
    for (int t = 0; t < count; t++)
        peak = max_float(fabsf(wave[t]), peak);
    int from, to;
    trim(wave, count, fminf(TRIM_OF_MUSIC * sqrtf(span->variance), TRIM_OF_PEAK * peak), &from, &to);
    click->wave_from = span->from - WAVE_LEAD + from;
    click->wave_frames = to - from;
    click->wave = track_store(estimator->music->track, wave + from, to - from);
    if (estimator->effort.wants_variance) {
        float variance[WAVE_MOST_FRAMES] = {0};
        measure_variance(estimator->music, mixture, wave, variance);
        click->variance = track_store(estimator->music->track, variance + from, to - from);
    }
    return click->wave && isnormal(peak);
}

static void keep_span(const Mixture *mixture, Click *click)
{
    float activity[BURST_MOST_FRAMES] = {0};
    for (int b = 0; b < MOST_BURSTS; b++) {
        const Posterior *posterior = mixture->bursts[b] ? &mixture->bursts[b]->posterior : NULL;
        for (int i = 0; posterior && i < posterior->count; i++)
            for (int lane = 0; lane < LANES; lane++)
                activity[posterior->offsets[i]] += mixture->weights[b][lane] * posterior->known[i][lane];
    }
    float most = 0;
    for (int t = 0; t < mixture->span.frames; t++)
        most = max_float(activity[t], most);
    trim(activity, mixture->span.frames, LEAST_ACTIVITY * most, &click->from, &click->to);
    click->from += mixture->span.from;
    click->to += mixture->span.from;
}

static void teach_imprint(const Estimator *estimator, const Mixture *mixture, const Click *click)
{
    const Span *span = &mixture->span;
    const double vote = imprint_vote(click);
    if (vote < LEAST_VOTE)
        return;
    Octet lanes[BURST_MOST_FRAMES];
    float excitation[BURST_MOST_FRAMES];
    const Octet whole = 1 - (Octet){0};
    burst_excitation(mixture->bursts[COMMON], span, &whole, lanes);
    for (int t = 0; t < span->frames; t++)
        excitation[t] = lanes[t][LANE_IMPRINT_SPARSE];
    const double weight = vote * IMPRINT_FULL_EVIDENCE / click->evidence / span->variance;
    imprint_observe(estimator->sums, estimator->music, excitation, span->from, span->frames, weight);
}

bool estimate_click(Estimator *estimator, int from, int to, Click *click)
{
    const float variance = music_variance(estimator->music, from, to) / estimator->effort.boldness;
    Mixture mixture = {.span = {from, to - from, variance, estimator->effort.iterations}};
    try_shapes(estimator, &mixture);
    compare_shapes(&mixture, click);
    const double share = logistic(click->evidence - EVEN_EVIDENCE);
    if (!(share >= LEAST_SHARE) || !keep_wave(estimator, &mixture, share, click))
        return false;
    keep_span(&mixture, click);
    if (estimator->sums)
        teach_imprint(estimator, &mixture, click);
    return true;
}
