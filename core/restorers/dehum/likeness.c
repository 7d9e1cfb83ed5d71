#include "core/restorers/dehum/likeness.h"

#include "core/math/floats.h"
#include "core/math/scalar.h"

/* A line that is always 25 dB under a tone two or four bins away is that tone, leaking through the window. */
static const double LEAK_POWER = 0.003, MOST_LEAK_SHARE = 0.5;

/* A line stands clear at this clarity. */
static const double CLEAR = 10;

/* A line is missing from a slice if all that is heard there, and in the slices next to it, is 6 dB under it. */
static const double MISSING_POWER = 0.25, MOST_MISSING_SHARE = 0.04;

/* A hum's level stays within this ratio of itself over a stretch, and does not sink by this ratio from the first third
 * to the second and again to the last. */
static const double MOST_SWELL = 2.7, MOST_DECAY = 1.15;

/* A sideband counts if it has this share of the line's power, and stands so far over the usual power near the line. */
static const double SIDEBAND_SHARE = 0.02, SIDEBAND_OVER_USUAL = 5, SLOWEST_BEAT_HZ = 1.5;
enum { MOST_BEAT_SLICES = 64 };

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

/* A note that is struck again and again on a beat is a comb of lines, one beat rate apart, and at 120 beats a minute
 * the comb has 50 and 60 Hz in it. So a line with a steady one on each side, equally far off, is not a hum's. */
static bool is_of_a_beat(const Hum *hum, const HumLine *line)
{
    const int count = (int)min_int(hum->slices->count, MOST_BEAT_SLICES), offsets = count;
    const float complex *heard = line->heard + (hum->slices->count - count) / 2;
    float above[MOST_BEAT_SLICES], below[MOST_BEAT_SLICES], ranked[2 * MOST_BEAT_SLICES];
    for (int k = 0; k < offsets; k++) { /* up to half the rate of the slices, in half steps */
        const float complex step = cexpf((float)(M_PI * k / count) * I);
        float complex turn = 1, up = 0, down = 0;
        for (int t = 0; t < count; t++, turn = complex_times(turn, step)) {
            up += complex_times(heard[t] - line->mean, conjf(turn));
            down += complex_times(heard[t] - line->mean, turn);
        }
        ranked[2 * k] = above[k] = complex_power(up / (float)count);
        ranked[2 * k + 1] = below[k] = complex_power(down / (float)count);
    }
    const double least = fmax(SIDEBAND_SHARE * complex_power(line->mean),
                              SIDEBAND_OVER_USUAL * quantile_select(ranked, 2 * offsets, 0.5));
    for (int k = (int)ceil(2 * SLOWEST_BEAT_HZ * count * hum->slices->hop_seconds); k < offsets; k++)
        if (above[k] > least && below[k] > least)
            return true;
    return false;
}

static int common_divisor(int a, int b)
{
    return b == 0 ? a : common_divisor(b, a % b);
}

static ClearLines clear_lines(const Hum *hum, int channel)
{
    ClearLines clear = {0};
    for (const HumLine *line = hum->lines; line < hum->lines + hum->line_count; line++) {
        if (line->channel != channel || line->clarity < CLEAR || is_ever_missing(hum, line) || is_leak(hum, line) ||
            is_of_a_beat(hum, line))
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

ClearLines likeness_test(Hum *hum, Arena *arena)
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
    best.hz = mean_hz(hum);
    hum_fit(hum, false, arena, NULL);
    return is_level_steady(hum) ? best : (ClearLines){0};
}
