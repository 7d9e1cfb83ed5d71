/* Fits a rigid hum to each stretch of the survey, and lets the stretches vote. */
#include "core/restorers/dehum/evidence.h"

#include "core/math/scalar.h"
#include "core/restorers/dehum/model/hum.h"

enum { HARMONICS = 12 };

/* In less than the first, any note is steady. In less than the second, a synthesised boom may be. */
static const double LEAST_SECONDS = 0.9, LEAST_AUTOMATIC_SECONDS = 2;

/* A line that is always 25 dB under a tone two or four bins away is that tone, leaking through the window. */
static const double LEAK_POWER = 0.003, MOST_LEAK_SHARE = 0.5;

/* A line stands clear at this clarity. One that stands alone needs more, since the search has tried many pitches. */
static const double CLEAR = 10, CLEAR_ALONE = 70;

/* A line is missing from a slice if all that is heard there, and in the slices next to it, is 6 dB under it. */
static const double MISSING_POWER = 0.25, MOST_MISSING_SHARE = 0.04;

/* A hum's level stays within this ratio of itself over a stretch, and does not sink by this ratio from the first third
 * to the second and again to the last. */
static const double MOST_SWELL = 2.7, MOST_DECAY = 1.15;

/* Good recordings hold hum at -70 dB, which is best left. `auto` asks for more than a user who chose `dehum` does. */
static const double LEAST_LEVEL_DB = -50, LEAST_AUTOMATIC_LEVEL_DB = -40;

/* Lines that are most of a recording are its subject: a drone or a test tone. */
static const double MOST_AUTOMATIC_LEVEL_DB = -3;

/* No note is held this long, so hum that covers as much is hum even if the rest of the recording has none. */
static const double LONGER_THAN_A_NOTE_SECONDS = 20;

typedef struct {
    int stretches, for_hum;
    bool is_in_groove;
    double hz, power; /* summed over those for it */
    int lines;
    double *audible_powers; /* the weakest hum that each stretch rules out */
} Votes;

static bool is_ever_missing(const Hum *hum, const HumLine *line)
{
    int missing = 0;
    for (int t = 1; t + 1 < hum->slices->count; t++) {
        const float most = max_float(max_float(complex_power(line->heard[t - 1]), complex_power(line->heard[t + 1])),
                                     complex_power(line->heard[t]));
        missing += line->weight[t] > 0 && most < MISSING_POWER * complex_power(line->mean);
    }
    return missing > MOST_MISSING_SHARE * hum->slices->count;
}

static bool is_leak(const Hum *hum, const HumLine *line)
{
    int leaks = 0;
    for (int t = 0; t < hum->slices->count; t++) {
        float loudest = 0;
        for (int bins = -4; bins <= 4; bins += 2) {
            const double hz = line->harmonic * hum_hz(hum, t) + bins * hum->slices->bin_hz;
            loudest = max_float(loudest, complex_power(slices_read(hum->slices, line->channel, t, hz)));
        }
        leaks += complex_power(line->mean) < LEAK_POWER * loudest;
    }
    return leaks > MOST_LEAK_SHARE * hum->slices->count;
}

static int common_divisor(int a, int b)
{
    return b == 0 ? a : common_divisor(b, a % b);
}

typedef struct {
    int count, lowest, divisor; /* of the clear lines' harmonics */
    double clarity, power;
} ClearLines;

static ClearLines clear_lines(const Hum *hum, int channel)
{
    ClearLines clear = {0};
    for (const HumLine *line = hum->lines; line < hum->lines + hum->line_count; line++) {
        if (line->channel != channel || line->clarity < CLEAR || is_ever_missing(hum, line) || is_leak(hum, line))
            continue;
        if (clear.count++ == 0)
            clear.lowest = line->harmonic;
        clear.divisor = common_divisor(clear.divisor, line->harmonic);
        clear.clarity += line->clarity;
        clear.power += complex_power(line->mean) / 2;
    }
    return clear;
}

/* Mains gives the fundamental and its odd harmonics, and a rectifier the even ones. Lines that are all multiples of a
 * higher harmonic are a note, or the other supply's hum. */
static bool is_like_hum(ClearLines clear)
{
    return clear.count > 0 && clear.lowest <= 3 && clear.divisor <= 2 && clear.clarity >= CLEAR_ALONE;
}

/* The weakest line at the fundamental or its double that the stretch would have shown. */
static double weakest_audible_power(const Hum *hum)
{
    double precision = 1e-30;
    for (int i = 0; i < min_int(2 * hum->slices->channels, hum->line_count); i++)
        for (int t = 0; t < hum->slices->count; t++)
            precision += hum->lines[i].weight[t];
    return CLEAR_ALONE / precision;
}

static bool is_level_steady(const Hum *hum)
{
    const int count = hum->slices->count;
    double least = INFINITY, most = 0, thirds[3] = {0}, slices[3] = {0};
    for (int t = 1; t + 1 < count; t++) {
        if (hum->slices->is_silent[0][t] && hum->slices->is_silent[hum->slices->channels - 1][t])
            continue;
        least = fmin(least, hum->level[t]);
        most = fmax(most, hum->level[t]);
        thirds[3 * t / count] += hum->level[t];
        slices[3 * t / count]++;
    }
    const bool is_dying = thirds[0] * slices[1] > MOST_DECAY * thirds[1] * slices[0] &&
                          thirds[1] * slices[2] > MOST_DECAY * thirds[2] * slices[1];
    return most < MOST_SWELL * least && !is_dying;
}

static double mean_hz(const Hum *hum)
{
    const int last = hum->slices->count - 1;
    return (hum_phase(hum, last) - hum_phase(hum, 0)) / (2 * M_PI * last * hum->slices->hop_seconds);
}

/* The lines of the channel that hums most, or none. They must stand clear in a rigid fit, which music seldom suits, and
 * then keep their level when it is set free. */
static ClearLines test_hum(Hum *hum, Arena *arena)
{
    ClearLines best = {0};
    hum_fit(hum, true, arena, NULL);
    for (int c = 0; c < hum->slices->channels; c++) {
        const ClearLines clear = clear_lines(hum, c);
        if (is_like_hum(clear) && clear.power > best.power)
            best = clear;
    }
    if (best.count == 0 || fabs(mean_hz(hum) / hum->nominal_hz - 1) > HUM_PITCH_TOLERANCE)
        return (ClearLines){0};
    hum_fit(hum, false, arena, NULL);
    return is_level_steady(hum) ? best : (ClearLines){0};
}

static void cast_vote(const Slices *slices, double nominal_hz, StretchKind kind, Votes *votes, Arena *arena)
{
    Hum hum = hum_search(slices, nominal_hz, HARMONICS, arena);
    const ClearLines clear = test_hum(&hum, arena);
    votes->audible_powers[votes->stretches++] = clear.count > 0 ? INFINITY : weakest_audible_power(&hum);
    if (clear.count == 0)
        return;
    votes->for_hum++;
    votes->is_in_groove |= kind == STRETCH_GROOVE || kind == STRETCH_GIVEN_NOISE;
    votes->hz += mean_hz(&hum);
    votes->power += clear.power;
    votes->lines = max_int(votes->lines, clear.count);
}

/* A stretch counts against a hum only if it would have shown one so strong. */
static HumEvidence count_votes(const Survey *survey, const Votes *votes)
{
    const Recording *recording = &survey->recording;
    if (votes->for_hum == 0)
        return (HumEvidence){0};
    const double power = votes->power / votes->for_hum, seconds = recording->frames / recording->rate_hz;
    int against = 0;
    for (int s = 0; s < votes->stretches; s++)
        against += votes->audible_powers[s] < power;
    const bool is_throughout = votes->for_hum > 2 * against && (votes->for_hum > 1 || votes->stretches == 1);
    const bool is_long = votes->for_hum > 2 && seconds * votes->for_hum / votes->stretches > LONGER_THAN_A_NOTE_SECONDS;
    const bool is_masked_elsewhere = votes->is_in_groove && against == 0;

    const double level_db =
        db_from_power(power / square(fmax(recording->rms[0], recording->rms[recording->channels - 1])));
    const bool is_worth_it = survey->settings.is_automatic
                                 ? level_db > LEAST_AUTOMATIC_LEVEL_DB && level_db < MOST_AUTOMATIC_LEVEL_DB
                                 : level_db > LEAST_LEVEL_DB;
    return (HumEvidence){is_worth_it && (is_throughout || is_long || is_masked_elsewhere), votes->hz / votes->for_hum,
                         level_db, votes->lines};
}

bool evidence_weigh(const Survey *survey, HumEvidence evidence[MAINS_SUPPLIES])
{
    const double rate_hz = survey->recording.rate_hz, top_hz = (HARMONICS + 1) * MAINS_HZ[MAINS_SUPPLIES - 1];
    const double least_seconds = survey->settings.is_automatic ? LEAST_AUTOMATIC_SECONDS : LEAST_SECONDS;
    const StftShape shape = slices_shape(MAINS_HZ[0], rate_hz);
    Stft *stft = stft_new(shape, survey->cpu);
    Votes votes[MAINS_SUPPLIES] = {0};
    for (int m = 0; m < MAINS_SUPPLIES; m++)
        votes[m].audible_powers = ARENA_NEW(survey->arena, double, survey->stretch_count);
    const Arena mark = *survey->arena;
    bool is_wanted = true;
    for (int s = 0; is_wanted && s < survey->stretch_count; s++) {
        const Stretch *stretch = &survey->stretches[s];
        const Watch watch =
            watch_part(&survey->watch, (double)s / survey->stretch_count, (s + 1.0) / survey->stretch_count);
        if (stretch->kind == STRETCH_ROUGHEST || stretch->signal.frames < least_seconds * rate_hz)
            continue;
        Slices slices;
        is_wanted = slices_analyse(&slices, stft, shape, &stretch->signal, rate_hz, top_hz, survey->arena, &watch);
        for (int m = 0; is_wanted && m < MAINS_SUPPLIES; m++)
            cast_vote(&slices, MAINS_HZ[m], stretch->kind, &votes[m], survey->arena);
        arena_rewind(survey->arena, mark);
    }
    stft_free(stft);
    for (int m = 0; m < MAINS_SUPPLIES; m++)
        evidence[m] = count_votes(survey, &votes[m]);
    return is_wanted;
}
