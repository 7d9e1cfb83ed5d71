/* Each whistle is shifted to zero hertz, where its size and phase are a slow curve, and that curve is shifted back. */
#include "core/restorers/detone/detone.h"

#include <complex.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/math/scalar.h"
#include "core/math/silence.h"
#include "core/restorers/detone/whistles.h"

/* The curve is straight between knots. It is smoothed over this long, or over this share of a cycle of the wander. */
static const double KNOT_SECONDS = 0.004, SMOOTHING_SECONDS = 0.03, SMOOTHING_CYCLES = 0.05;

/* What is this many times the whistle's size is a note that passes through it. */
static const double MOST_SIZE = 1.3;

typedef struct {
    Whistles channels[GROUP_CHANNELS];
} DetoneDiagnosis;

typedef struct {
    int64_t hop, count;
    double complex *sums; /* of the shifted signal around each knot */
    double *weights;
} Knots;

static bool study(const Survey *survey, void *diagnosis, Verdict *verdict)
{
    DetoneDiagnosis *found = diagnosis;
    Whistle loudest = {0};
    for (int c = 0; c < survey->recording.channels && !(survey->recording.is_series && survey->settings.is_automatic);
         c++) {
        found->channels[c] = whistles_find(survey, c);
        for (int i = 0; i < found->channels[c].count; i++)
            if (found->channels[c].list[i].power > loudest.power)
                loudest = found->channels[c].list[i];
    }
    const int count = (int)max_int(found->channels[0].count, found->channels[1].count);
    verdict->is_needed = count > 0;
    if (count > 0) {
        Finding *finding = verdict_find(verdict, FINDING_TONE, recording_dbfs(&survey->recording, loudest.power));
        finding->count = count;
        finding->hz = loudest.hz;
        finding->is_mended = true;
        snprintf(verdict->found, sizeof verdict->found, "%d steady whistle%s, the loudest at %.0f Hz and %.0f dBFS.",
                 count, count == 1 ? "" : "s", loudest.hz, finding->amount);
    } else {
        snprintf(verdict->found, sizeof verdict->found, "No whistles.");
    }
    return watch_report(&survey->watch, 1);
}

static Knots shift_down(const Segment *segment, int channel, double complex turn)
{
    const Signal *signal = &segment->signal;
    Knots knots = {.hop = llround(KNOT_SECONDS * segment->recording.rate_hz)};
    knots.count = divide_up(signal->frames, knots.hop) + 1;
    knots.sums = ARENA_NEW(segment->arena, double complex, knots.count);
    knots.weights = ARENA_NEW(segment->arena, double, knots.count);
    double complex carrier = 2;
    for (int64_t t = 0; t < signal->frames; t++, carrier *= conj(turn)) {
        const double x = signal->samples[channel][t], later = (double)(t % knots.hop) / (double)knots.hop;
        knots.sums[t / knots.hop] += (1 - later) * x * carrier;
        knots.sums[t / knots.hop + 1] += later * x * carrier;
        knots.weights[t / knots.hop] += (1 - later) * (x != 0);
        knots.weights[t / knots.hop + 1] += later * (x != 0);
    }
    return knots;
}

/* Adds to the curve a Gaussian mean of what it misses. A second round undoes most of the first one's blur. */
static void refine(const Knots *knots, double deviation, double complex *curve, Arena *arena)
{
    const int64_t reach = (int64_t)ceil(3.5 * deviation);
    double complex *missed = ARENA_NEW(arena, double complex, knots->count);
    double *bell = ARENA_NEW(arena, double, reach + 1);
    for (int64_t k = 0; k <= reach; k++)
        bell[k] = exp(-square((double)k / deviation) / 2);
    for (int64_t k = 0; k < knots->count; k++)
        missed[k] = knots->sums[k] - knots->weights[k] * curve[k];
    for (int64_t k = 0; k < knots->count; k++) {
        double complex sum = 0;
        double weight = 1e-9;
        for (int64_t near = max_int(k - reach, 0); near < min_int(k + reach + 1, knots->count); near++) {
            sum += bell[llabs(near - k)] * missed[near];
            weight += bell[llabs(near - k)] * knots->weights[near];
        }
        curve[k] += sum / weight;
    }
}

static void remove_whistle(const Segment *segment, int channel, Whistle whistle, float *removed)
{
    const Arena mark = *segment->arena;
    const double complex turn = cexp(2 * M_PI * I * whistle.hz / segment->recording.rate_hz);
    const Knots knots = shift_down(segment, channel, turn);
    double complex *curve = ARENA_NEW(segment->arena, double complex, knots.count);
    for (int round = 0; round < 2; round++)
        refine(&knots, fmin(SMOOTHING_SECONDS, SMOOTHING_CYCLES / whistle.spread_hz) / KNOT_SECONDS, curve,
               segment->arena);
    const double size = sqrt(2 * whistle.power);
    for (int64_t k = 0; k < knots.count; k++)
        if (cabs(curve[k]) > MOST_SIZE * size)
            curve[k] *= square(MOST_SIZE * size / cabs(curve[k]));
    double complex carrier = 1;
    for (int64_t t = 0; t < segment->signal.frames; t++, carrier *= turn) {
        const double complex *around = curve + t / knots.hop;
        const double later = (double)(t % knots.hop) / (double)knots.hop;
        removed[t] += (float)creal(carrier * (around[0] + later * (around[1] - around[0])));
    }
    arena_rewind(segment->arena, mark);
}

static bool restore(const Segment *segment, Removal *removal)
{
    const DetoneDiagnosis *found = segment->diagnosis;
    const Signal *signal = &segment->signal;
    for (int c = 0; c < signal->channels; c++) {
        const Whistles *whistles = &found->channels[c];
        for (int i = 0;
             i < whistles->count && watch_report(&segment->watch, (c + (double)i / whistles->count) / signal->channels);
             i++)
            remove_whistle(segment, c, whistles->list[i], removal->removed[c]);
        silence_keep(signal->samples[c], signal->frames, segment->recording.rate_hz, removal->removed[c]);
    }
    return watch_report(&segment->watch, 1);
}

const Restorer detone_restorer = {
    .name = "detone",
    .help = "takes out steady whistles, such as a television's 15.7 kHz",
    .context_seconds = 0.3,
    .cost = ALWAYS(0.002),
    .mends_clicks = true,
    .counts_in_hertz = true,
    .diagnosis_bytes = sizeof(DetoneDiagnosis),
    .study = study,
    .restore = restore,
};
