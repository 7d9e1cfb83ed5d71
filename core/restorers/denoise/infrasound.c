#include "core/restorers/denoise/infrasound.h"

#include <stdlib.h>
#include <string.h>

#include "core/math/filters/ar.h"
#include "core/math/wide.h"
#include "core/restorers/denoise/noise.h"

enum { LOW_BINS = 15, FIRST_HEARD_BAND = 2, GUIDING_BANDS = 3, SMOOTHED_SLICES = 8 };
static const double BIN_HZ = LEARNT_RATE_HZ / (2.0 * STEP_SHORTS * LEARNT_SHORT_SIZE), SILENT_HZ = 24, HEARD_HZ = 40;

/* The work is done on this many points to a step, which are taken through a triangle. They are given back through a
 * cubic B-spline, since straight lines would make a loud rumble whistle at the points' own rate. */
enum { STEP_POINTS = 128 };
static const StftShape SHAPE = {STFT_HANN, 2 * STEP_POINTS, STEP_POINTS};

/* What the triangle and the spline keep of a bin between them. */
static float round_trip_gain(int bin)
{
    const double angle = M_PI * bin / SHAPE.size;
    return bin ? (float)pow(sin(angle) / angle, 6) : 1;
}

/* Point j lies at frame j * spacing - lead. */
WIDE static void add_spline(const float *points, int count, int spacing, int64_t lead, float *restrict samples,
                            int64_t frames)
{
    const float per_frame = 1 / (float)spacing;
    for (int j = 0; j + 1 < count; j++) {
        const int64_t start = (int64_t)j * spacing - lead;
        const float a = points[max_int(j - 1, 0)], b = points[j], c = points[j + 1],
                    d = points[min_int(j + 2, count - 1)];
        const float bend = (a + c) / 2 - b, height = b + bend / 3, slope = (c - a) / 2,
                    twist = (d - a) / 6 + (b - c) / 2;
        const int from = (int)clamp_int(-start, 0, spacing), to = (int)clamp_int(frames - start, 0, spacing);
        for (int t = from; t < to; t++) {
            const float x = (float)t * per_frame;
            samples[start + t] += height + x * (slope + x * (bend + x * twist));
        }
    }
}

/* Adds each bin's share of the infrasound to `samples`. */
static void add_shares(const Network *network, const Infrasound *infrasound, Plane shares, int64_t lead, float *samples,
                       int64_t frames)
{
    const int count = (infrasound->powers.rows - 1) * STEP_POINTS;
    Stft *stft = stft_new(SHAPE, network->cpu);
    float *points = ARENA_NEW(network->arena, float, count), gains[LOW_BINS];
    float complex slice[STEP_POINTS + 1] = {0};
    for (int bin = 0; bin < LOW_BINS; bin++)
        gains[bin] = (float)fmin((HEARD_HZ - bin * BIN_HZ) / (HEARD_HZ - SILENT_HZ), 1) / round_trip_gain(bin);
    for (int row = 0; row < infrasound->powers.rows; row++) {
        for (int bin = 0; bin < LOW_BINS; bin++)
            slice[bin] = infrasound->bins[row * LOW_BINS + bin] * plane_row(shares, row)[bin] * gains[bin];
        stft_synthesise(stft, slice, stft_slice_start(SHAPE, row), points, count);
    }
    stft_free(stft);
    add_spline(points, count, network->step_frames / STEP_POINTS, lead, samples, frames);
}

static const float *points_of(const Network *network, const float *samples, int count)
{
    const int spacing = network->step_frames / STEP_POINTS;
    const ArKernels ar = ar_kernels(network->cpu);
    float *points = ARENA_NEW(network->arena, float, count), *triangle = ARENA_NEW(network->arena, float, 2 * spacing);
    for (int t = 0; t < 2 * spacing; t++)
        triangle[t] = (float)((spacing - abs(t - spacing)) / square(spacing));
    points[0] = ar.dot(triangle + spacing, samples, spacing);
    for (int j = 1; j < count; j++)
        points[j] = ar.dot(triangle, samples + (int64_t)(j - 1) * spacing, 2 * spacing);
    return points;
}

Infrasound infrasound_take(const Network *network, float *samples, int64_t frames)
{
    Arena *arena = network->arena;
    const int spacing = network->step_frames / STEP_POINTS, count = (int)(frames / spacing);
    Infrasound infrasound = {.powers = plane_new(arena, (int)stft_slice_count(SHAPE, count), LOW_BINS)};
    infrasound.bins = ARENA_NEW(arena, float complex, plane_size(infrasound.powers));
    const Arena mark = *arena;
    const float *points = points_of(network, samples, count);
    Stft *stft = stft_new(SHAPE, network->cpu);
    for (int row = 0; row < infrasound.powers.rows; row++) {
        float complex slice[STEP_POINTS + 1];
        stft_analyse(stft, points, count, stft_slice_start(SHAPE, row), slice);
        memcpy(infrasound.bins + row * LOW_BINS, slice, LOW_BINS * sizeof *slice);
    }
    stft_free(stft);
    for (int i = 0; i < plane_size(infrasound.powers); i++)
        infrasound.powers.values[i] = (float)spacing * complex_power(infrasound.bins[i]) + network->faintest;
    const Plane all = plane_new(arena, 1, LOW_BINS);
    for (int bin = 0; bin < LOW_BINS; bin++)
        all.values[bin] = -1;
    add_shares(network, &infrasound, all, 0, samples, frames);
    arena_rewind(arena, mark);
    return infrasound;
}

void infrasound_remove_noise(const Network *network, const Infrasound *infrasound, const Hearing *hearing, float weight,
                             int64_t lead, float *removed, int64_t frames)
{
    const Arena mark = *network->arena;
    const Plane shares = plane_smooth(network->arena, infrasound->powers, SMOOTHED_SLICES, 1);
    for (int row = 0; row < shares.rows; row++) {
        const NoisePowers powers = noise_powers(network, hearing, row - 0.5);
        float noise = INFINITY, *share = plane_row(shares, row);
        for (int band = FIRST_HEARD_BAND; band < FIRST_HEARD_BAND + GUIDING_BANDS; band++)
            noise = min_float(noise, powers.bare[band]);
        for (int bin = 0; bin < LOW_BINS; bin++)
            share[bin] = weight * min_float(noise / share[bin], 1);
    }
    add_shares(network, infrasound, shares, lead, removed, frames);
    arena_rewind(network->arena, mark);
}
