#include "core/math/stable/track.h"

#include "core/math/draws/lanes.h"
#include "core/math/scalar.h"
#include "core/math/wide.h"

static const double STEP_SECONDS = 0.1;
static const double CLUSTER_SECONDS = 0.004; /* longer than a click rings */

/* A sample is large from this many bins over the median, 2.3 deviations of a Gaussian, and counts for more up to the
 * greatest size that the posterior tells apart. */
enum { LARGE_BINS = 7, MOST_EXCESS_BINS = 13, MISSING = -1 };

/* Samples go in turn to these, since a count cannot be raised again until it has been stored. */
enum { HISTOGRAMS = 4 };

/* Noise that is drawn out of a recording is never quite pure: a trace of music in it pulls alpha towards 2, and more
 * so from further away. The posterior allows for an error of this deviation, at alpha 2 and for each unit under. */
static const double IMPURITY_AT_2 = 0.012, IMPURITY_SLOPE = 0.012;

/* Beside a signal, the coarse grid of its share leaves an error of the first deviation too. And its model is fitted
 * among the impulses, which lifts alpha by about the second times the square of what that lacks of 2. */
static const double SHARE_GRID_ERROR = 0.02, SIGNAL_FIT_ERROR = 0.06;

static double model_error(const StableTables *tables, double alpha)
{
    const double beside_signal = hypot(SHARE_GRID_ERROR, SIGNAL_FIT_ERROR * square(2 - alpha));
    return hypot(IMPURITY_AT_2 + IMPURITY_SLOPE * (2 - alpha), stable_tables_have_signal(tables) ? beside_signal : 0);
}

/* The method of batch means. */
static void measure_clusters(MagnitudeTally *tally, const int16_t *bins, int count, int batch)
{
    const int threshold = (int)round(stable_median_place(tally->counts)) + LARGE_BINS;
    double sum = 0, squares = 0, batch_squares = 0, batch_products = 0, size_squares = 0;
    for (int from = 0; from < count; from += batch) {
        const int size = (int)min_int(batch, count - from);
        int batch_sum = 0, square_sum = 0;
        for (int i = from; i < from + size; i++) {
            const int over = bins[i] - threshold, excess = over < 0                  ? 0
                                                           : over < MOST_EXCESS_BINS ? over
                                                                                     : MOST_EXCESS_BINS;
            batch_sum += excess;
            square_sum += excess * excess;
        }
        sum += batch_sum;
        squares += square_sum;
        batch_squares += square(batch_sum);
        batch_products += (double)batch_sum * size;
        size_squares += square(size);
    }
    const double mean = sum / count;
    tally->clustered = batch_squares - 2 * mean * batch_products + mean * mean * size_squares;
    tally->scattered = squares - mean * sum;
}

static void tally_step(MagnitudeTally *tally, const float *samples, int count, int batch, int16_t *bins)
{
    for (int i = 0; i < count; i++)
        bins[i] = (int16_t)(samples[i] == 0 ? MISSING : stable_magnitude_bin(samples[i]));
    int counts[HISTOGRAMS][MAGNITUDE_BINS - MISSING] = {0};
    for (int i = 0; i < count; i++)
        counts[i % HISTOGRAMS][bins[i] - MISSING]++;
    for (int part = 0; part < HISTOGRAMS; part++)
        for (int bin = 0; bin < MAGNITUDE_BINS; bin++)
            tally->counts[bin] += (float)counts[part][bin - MISSING];
    if (batch > 0 && !isnan(stable_median_place(tally->counts)))
        measure_clusters(tally, bins, count, batch);
}

WIDE TallySeries stable_tally(const NoiseSamples *noise, const AlphaTrack *track, Arena *arena)
{
    MagnitudeTally *tallies = ARENA_NEW(arena, MagnitudeTally, track->count);
    int16_t *bins = ARENA_NEW(arena, int16_t, track->step_frames);
    float *floored = ARENA_NEW(arena, float, track->step_frames);
    const LaneKernels lanes = lanes_kernels(noise->cpu);
    LaneRandom random = lanes_from_seed(noise->seed);
    const float deviation = (float)sqrt(noise->floor_variance);
    for (int64_t step = 0; step < track->count; step++) {
        const float *samples = noise->samples + step * track->step_frames;
        const int count = (int)min_int(track->step_frames, noise->frames - step * track->step_frames);
        if (deviation > 0) {
            lanes.normal(&random, floored, count);
            for (int i = 0; i < count; i++)
                floored[i] = samples[i] + deviation * floored[i];
            samples = floored;
        }
        const int batch = noise->dependence > 0 ? 0 : (int)ceil(CLUSTER_SECONDS * noise->rate_hz);
        tally_step(&tallies[step], samples, count, batch, bins);
        if (noise->dependence > 0) {
            tallies[step].clustered = count * noise->dependence;
            tallies[step].scattered = count;
        }
    }
    return (TallySeries){tallies, track->count, (double)track->step_frames / noise->rate_hz, 0};
}

void stable_tally_add(MagnitudeTally *sum, const MagnitudeTally *more, float weight)
{
    for (int bin = 0; bin < MAGNITUDE_BINS; bin++)
        sum->counts[bin] += weight * more->counts[bin];
    sum->clustered += weight * more->clustered;
    sum->scattered += weight * more->scattered;
}

/* The tallies in the window around a time, as a count of independent samples. */
WIDE static MagnitudeTally pool_tallies(const TallySeries *series, AlphaWindow window, double seconds)
{
    const double centre = (seconds - series->first_seconds) / series->step_seconds - 0.5;
    const double reach = fmax(window.reach_seconds / series->step_seconds, 1), last = (double)series->count - 1;
    const int64_t to = (int64_t)fmin(window.is_causal ? round(centre) : centre + reach, last);
    MagnitudeTally pool = {0};
    for (int64_t step = (int64_t)ceil(fmax(centre - reach, 0)); step <= to; step++)
        stable_tally_add(&pool, &series->steps[step], (float)square(cos(M_PI_2 * ((double)step - centre) / reach)));
    if (pool.clustered > pool.scattered && pool.scattered > 0)
        for (int bin = 0; bin < MAGNITUDE_BINS; bin++)
            pool.counts[bin] *= (float)(pool.scattered / pool.clustered);
    return pool;
}

AlphaTrack stable_track_new(const NoiseSamples *noise, AlphaWindow window, Arena *arena)
{
    enum { STEPS_IN_A_REACH = 10, CAUSAL_STEPS = 50, MOST_STEPS = 2000 };
    const double frames = (double)noise->frames, wanted = fmin(window.reach_seconds * noise->rate_hz / STEPS_IN_A_REACH,
                                                               window.is_causal ? frames / CAUSAL_STEPS : INFINITY);
    const double step_frames = fmin(STEP_SECONDS * noise->rate_hz, fmax(wanted, frames / MOST_STEPS));
    AlphaTrack track = {.step_frames = max_int(llround(step_frames), 1)};
    track.count = divide_up(noise->frames, track.step_frames);
    track.posteriors = ARENA_NEW(arena, AlphaPosterior, track.count);
    return track;
}

void stable_track_fill(StableTables *tables, const TallySeries *own, const TallySeries *pooled, AlphaWindow window,
                       const AlphaTrack *track)
{
    const AlphaPosterior *whole = NULL; /* a window over everything has only one posterior */
    for (int64_t step = 0; step < track->count; step++) {
        AlphaPosterior *posterior = &track->posteriors[step];
        if (isnan(stable_median_place(own->steps[step].counts)))
            continue;
        if (whole) {
            *posterior = *whole;
            continue;
        }
        const MagnitudeTally pool = pool_tallies(pooled, window, ((double)step + 0.5) * own->step_seconds);
        *posterior = stable_posterior(tables, pool.counts);
        if (posterior->is_known)
            stable_blur(posterior, model_error(tables, posterior->mean));
        whole = isinf(window.reach_seconds) && !window.is_causal ? posterior : NULL;
    }
}

AlphaTrack stable_track(const NoiseSamples *noise, Arena *arena)
{
    const AlphaWindow window = {ALPHA_REACH_SECONDS, false};
    const AlphaTrack track = stable_track_new(noise, window, arena);
    Arena scratch = {0};
    const TallySeries tallies = stable_tally(noise, &track, &scratch);
    stable_track_fill(stable_tables_new(NULL, &scratch), &tallies, &tallies, window, &track);
    arena_free(&scratch);
    return track;
}
