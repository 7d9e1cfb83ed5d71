/* The posterior of the noise's variance N, where the spectrum is N plus that of an autoregressive signal of unknown
 * order. For each N on a grid and each order, Whittle's likelihood is climbed by EM, and the order is priced as by
 * Schwarz (1978). Narrow lines are surely signal, and are left out. */
#include "core/restorers/steady/estimate/series.h"

#include <string.h>

#include "core/math/filters/ar.h"
#include "core/math/floats.h"
#include "core/math/fourier/stft.h"
#include "core/math/scalar.h"
#include "core/math/silence.h"

enum { LEAST_FRAMES = 24, MOST_WINDOW = 512, MOST_BINS = MOST_WINDOW / 2, OVERLAP = 4, MOST_ORDER = 16 };
static const int ORDERS[] = {0, 1, 2, 3, 4, 6, 8, 12, MOST_ORDER};
enum { FRAMES_PER_COEFFICIENT = 12, EM_STEPS = 12, LINE_REACH = 8, LEAST_FLOOR_BINS = 32 };

static const double SERIES_RATE_HZ = 8000;

static const double LEAST_EVENNESS = 0.8;

/* No series is exactly autoregressive, so more samples than this would only find the model out. */
static const double MOST_TELLING_FRAMES = 8000;

/* N runs in even steps from 0 to a little over the spectrum's floor. The prior is even, but for this mass at 0. */
enum { LEVELS = 25 };
static const double MOST_OVER_FLOOR = 1.3, NOISELESS_PRIOR = 0.2;

/* Where the spectrum is lines and a floor, the lines are the signal, and the floor is likely not: the prior then grows
 * as this power of N. The floor must be so flat that no other order does better than none by these nats. */
static const double FLAT_NATS = 2;
static const double LINES_PRIOR_POWER = 8;

/* A Wiener filter does harm only if it is told of more than twice the true noise. This is the risk that is taken. */
static const double RISK = 0.05;

typedef struct {
    ArKernels ar;
    int bins;
    double frames, weight; /* of one bin in the log likelihood */
    double power[MOST_BINS];
    bool is_line[MOST_BINS];
    double cosines[MOST_ORDER + 1][MOST_BINS], sines[MOST_ORDER + 1][MOST_BINS];
} Periodogram;

/* Welch's, without 0 Hz and half the rate. */
static void measure(const float *samples, int64_t frames, CpuLevel cpu, Periodogram *seen)
{
    const int size = fft_size_near(fmin((double)frames / 2, MOST_WINDOW));
    const int64_t count = (frames - size) / (size / OVERLAP) + 1;
    Stft *stft = stft_new((StftShape){STFT_HANN, size, size / OVERLAP}, cpu);
    seen->bins = size / 2 - 1;
    for (int64_t slice = 0; slice < count; slice++) {
        float powers[MOST_BINS + 1];
        stft_power(stft, samples, frames, slice * (size / OVERLAP), powers);
        for (int k = 0; k < seen->bins; k++)
            seen->power[k] += (powers[k + 1] + 1e-20) / (double)count;
    }
    stft_free(stft);
    seen->frames = fmin((double)frames - size / 2.0, MOST_TELLING_FRAMES);
    seen->weight = seen->frames / size;
    for (int lag = 0; lag <= MOST_ORDER; lag++)
        for (int k = 0; k < seen->bins; k++) {
            seen->cosines[lag][k] = cos(2 * M_PI * lag * (k + 1) / size);
            seen->sines[lag][k] = sin(2 * M_PI * lag * (k + 1) / size);
        }
}

/* A line stands further over the bins around it than chance does. It spills into the next bin on each side. */
static void find_lines(Periodogram *seen)
{
    const double chance = 1 + 6 / sqrt(seen->weight) + 6 / seen->weight;
    const int count = (int)min_int(2 * LINE_REACH + 1, seen->bins);
    for (int k = 0; k < seen->bins; k++) {
        float near[2 * LINE_REACH + 1];
        for (int i = 0; i < count; i++)
            near[i] = (float)seen->power[clamp_int(k - LINE_REACH, 0, seen->bins - count) + i];
        if (seen->power[k] > chance * quantile_select(near, count, 0.5))
            for (int64_t i = max_int(k - 1, 0); i <= min_int(k + 1, seen->bins - 1); i++)
                seen->is_line[i] = true;
    }
}

/* The least mean over a run of bins that is long enough to be steady. */
static double spectrum_floor(const Periodogram *seen)
{
    static const double STEADY_WEIGHT = 60;
    const int run = (int)fmin(ceil(STEADY_WEIGHT / seen->weight), seen->bins);
    double least = INFINITY;
    for (int first = 0; first + run <= seen->bins; first++) {
        double sum = 0, count = 0;
        for (int k = first; k < first + run; k++) {
            sum += seen->is_line[k] ? 0 : seen->power[k];
            count += !seen->is_line[k];
        }
        least = 2 * count > run ? fmin(least, sum / count) : least;
    }
    return least;
}

/* The M step: the autoregressive spectrum that has the same first correlations as `signal`, in its place. */
static void fit_signal(const Periodogram *seen, int order, double *signal)
{
    double r[MOST_ORDER + 1];
    float a[MOST_ORDER + 1];
    for (int lag = 0; lag <= order; lag++) /* the two ends of the band are taken to be like the bins beside them */
        r[lag] = (seen->ar.dot_double(signal, seen->cosines[lag], seen->bins) + signal[0] / 2 +
                  signal[seen->bins - 1] * (lag % 2 ? -0.5 : 0.5)) /
                 (seen->bins + 1);
    const double excitation = ar_levinson(&seen->ar, r, order, a);
    double real[MOST_BINS] = {0}, imaginary[MOST_BINS] = {0};
    for (int lag = 0; lag <= order; lag++)
        for (int k = 0; k < seen->bins; k++) {
            real[k] += a[lag] * seen->cosines[lag][k];
            imaginary[k] += a[lag] * seen->sines[lag][k];
        }
    for (int k = 0; k < seen->bins; k++)
        signal[k] = excitation / (square(real[k]) + square(imaginary[k]) + 1e-20) + 1e-30;
}

/* Improves `signal`, and returns the log likelihood. */
static double climb(const Periodogram *seen, int order, double noise, double *signal)
{
    for (int step = 0; step < EM_STEPS; step++) {
        for (int k = 0; k < seen->bins; k++) {
            const double gain = signal[k] / (signal[k] + noise);
            signal[k] = seen->is_line[k] ? signal[k] : gain * (gain * seen->power[k] + noise);
        }
        fit_signal(seen, order, signal);
    }
    double sum = 0;
    for (int k = 0; k < seen->bins; k++)
        sum -= seen->is_line[k] ? 0 : log(signal[k] + noise) + seen->power[k] / (signal[k] + noise);
    return seen->weight * sum;
}

/* The log evidence for each level. Returns whether the spectrum is flat. */
static bool weigh_levels(const Periodogram *seen, double step, double evidence[LEVELS])
{
    double best = -INFINITY, white = -INFINITY;
    for (size_t i = 0; i < COUNT_OF(ORDERS) && ORDERS[i] * FRAMES_PER_COEFFICIENT < seen->frames; i++) {
        double signal[MOST_BINS];
        memcpy(signal, seen->power, sizeof signal);
        for (int level = 0; level < LEVELS; level++) {
            const double fit = climb(seen, ORDERS[i], level * step, signal) - ORDERS[i] * log(seen->frames) / 2;
            evidence[level] = i ? fmax(evidence[level], fit) + log1p(exp(-fabs(evidence[level] - fit))) : fit;
            best = fmax(best, fit);
            white = i ? white : best;
            for (int k = 0; k < seen->bins; k++)
                signal[k] = fmax(signal[k] - step, signal[k] / 2);
        }
    }
    for (int level = 0; level < LEVELS; level++)
        evidence[level] -= best;
    return white > best - FLAT_NATS;
}

/* In steps of the grid. Each level but the first stands for half a step to either side. */
static double quantile_of(const double mass[LEVELS], double share)
{
    int level = 0;
    for (; level < LEVELS - 1 && share > mass[level]; level++)
        share -= mass[level];
    return level ? level - 0.5 + fmin(share / mass[level], 1) : 0;
}

static bool has_few_lines(const Periodogram *seen)
{
    int count = 0;
    for (int k = 0; k < seen->bins; k++)
        count += !seen->is_line[k];
    return count < seen->bins && count >= LEAST_FLOOR_BINS;
}

static double prior_mass(bool has_lines, int level)
{
    if (has_lines)
        return pow(level + 1, LINES_PRIOR_POWER);
    return level ? (1 - NOISELESS_PRIOR) / (LEVELS - 1) : NOISELESS_PRIOR;
}

/* Leaves `noise` as it is if the spectrum has no floor. */
static void infer(const Periodogram *seen, double most, SeriesNoise *noise)
{
    const double floor = spectrum_floor(seen), step = fmin(MOST_OVER_FLOOR * floor, most) / (LEVELS - 1);
    double mass[LEVELS] = {0}, total = 0, mean = 0;
    if (!(step > 0 && isfinite(floor)))
        return;
    const bool has_lines = weigh_levels(seen, step, mass) && has_few_lines(seen);
    for (int level = 0; level < LEVELS; level++)
        total += mass[level] = exp(mass[level]) * prior_mass(has_lines, level);
    for (int level = 0; level < LEVELS; level++)
        mean += level * step * (mass[level] /= total);
    *noise = (SeriesNoise){quantile_of(mass, 0.025) * step, mean, fmax(quantile_of(mass, 0.975), 0.5) * step,
                           fmin(mean, 2 * quantile_of(mass, RISK) * step), .ceiling = 0};
    noise->ceiling = noise->safe > 0 ? noise->high : fmax(noise->high, fmin(floor, most));
}

/* All but its digital silence, about its median. Returns the count. */
static int64_t centre(const float *samples, int64_t frames, float *centred, Arena *arena)
{
    int64_t count = 0;
    for (Silence run = {0, 0}; run.to < frames;) {
        const int64_t from = run.to;
        run = silence_next(samples, frames, from, SERIES_RATE_HZ);
        memcpy(centred + count, samples + from, (run.from - from) * sizeof *samples);
        count += run.from - from;
    }
    if (count == 0)
        return 0;
    const float median =
        quantile_select(memcpy(ARENA_NEW(arena, float, count), centred, count * sizeof *centred), (int)count, 0.5);
    for (int64_t t = 0; t < count; t++)
        centred[t] -= median;
    return count;
}

const float *series_unfilled(const float *samples, const float *removed, int64_t frames, Arena *arena)
{
    static const float ROUNDING = 1e-5F;
    float *unfilled = memcpy(ARENA_NEW(arena, float, frames), samples, frames * sizeof *samples);
    const Arena mark = *arena;
    float *is_given = ARENA_NEW(arena, float, frames);
    for (int64_t t = 0; t < frames; t++) /* in the original, a missing sample counts as 0 */
        is_given[t] = fabsf(samples[t] + removed[t]) > ROUNDING * fabsf(samples[t]) ? 1 : 0;
    silence_keep(is_given, frames, SERIES_RATE_HZ, unfilled);
    arena_rewind(arena, mark);
    return unfilled;
}

SeriesNoise series_noise(const float *samples, int64_t frames, CpuLevel cpu, Arena *arena)
{
    const Arena mark = *arena;
    float *cleaned = ARENA_NEW(arena, float, frames);
    const int64_t count = centre(samples, frames, cleaned, arena);
    const double power = count ? floats_energy(cleaned, count) / (double)count : 0;
    SeriesNoise noise = {.mean = power / 2, .high = power, .ceiling = power};
    if (count >= LEAST_FRAMES) {
        const SeriesLevels levels = series_clean(cleaned, count, cpu, arena);
        Periodogram *seen = ARENA_NEW(arena, Periodogram, 1);
        seen->ar = ar_kernels(cpu);
        floats_detrend(cleaned, count);
        measure(cleaned, count, cpu, seen);
        seen->frames *= levels.evenness;
        seen->weight *= levels.evenness;
        find_lines(seen);
        infer(seen, levels.quiet_variance, &noise);
        noise.is_uneven = levels.evenness < LEAST_EVENNESS;
    }
    arena_rewind(arena, mark);
    return noise;
}
