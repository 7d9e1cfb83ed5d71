/* The lean is the regression of the walls' mean on their difference, in which the music is the error.
 *
 * A long window first divides the music's partials out of both, so that they do not drown the evidence. The regression
 * then runs in a window short enough to tell one click from the next. One cell says little, so the lean is built up
 * from pools of cells: each corrects what the ones before it left, and is shrunk by its prior. */
#include "core/restorers/walls/lean.h"

#include <string.h>

#include "core/math/scalar.h"
#include "core/math/stft.h"

static const double WHITENING_SECONDS = 0.046, LEAN_SECONDS = 0.0058;
static const float LEAST_POWER = 1e-16F;

typedef struct {
    double hz, seconds; /* how far it reaches each way */
    float spread;       /* the prior's standard deviation */
} Pool;

static const Pool POOLS[] = {
    {20000, 0, 0.3F},      /* a click, on one wall in all bands */
    {170, INFINITY, 0.3F}, /* a band in which one wall is always noisier */
    {1400, 0, 0.15F},      /* clicks of different colours on both walls at once */
};

/* Slices of one block, bin after bin. */
typedef struct {
    StftShape shape;
    Stft *stft;
    int64_t slices;
    int bins;
} Grid;

struct Leaner {
    double rate_hz;
    Grid whitening, leaning;
    float *white_mean, *white_difference;
    float complex *mean, *difference; /* on either grid */
    float *lean, *power, *evidence, *precision;
    double *sums;
};

static Grid new_grid(double seconds, double rate_hz, int64_t frames)
{
    const int size = fft_size_near(seconds * rate_hz);
    const StftShape shape = {STFT_SINE, size, size / 2};
    return (Grid){shape, stft_new(shape), stft_slice_count(shape, frames), fft_bins(size)};
}

static int64_t cell_count(const Grid *grid)
{
    return grid->slices * grid->bins;
}

Leaner *leaner_new(double rate_hz, int64_t most_frames, Arena *arena)
{
    const Grid whitening = new_grid(WHITENING_SECONDS, rate_hz, most_frames);
    const Grid leaning = new_grid(LEAN_SECONDS, rate_hz, most_frames);
    const int64_t cells = max_int(cell_count(&whitening), cell_count(&leaning));
    Leaner *leaner = ARENA_NEW(arena, Leaner, 1);
    *leaner = (Leaner){rate_hz,
                       whitening,
                       leaning,
                       .white_mean = ARENA_NEW(arena, float, most_frames),
                       .white_difference = ARENA_NEW(arena, float, most_frames),
                       .mean = ARENA_NEW(arena, float complex, cells),
                       .difference = ARENA_NEW(arena, float complex, cells),
                       .lean = ARENA_NEW(arena, float, cells),
                       .power = ARENA_NEW(arena, float, cells),
                       .evidence = ARENA_NEW(arena, float, cells),
                       .precision = ARENA_NEW(arena, float, cells),
                       .sums = ARENA_NEW(arena, double, max_int(whitening.bins, leaning.slices) + 1)};
    return leaner;
}

void leaner_free(Leaner *leaner)
{
    stft_free(leaner->whitening.stft);
    stft_free(leaner->leaning.stft);
}

static void analyse(const Grid *grid, const float *samples, int64_t frames, float complex *cells)
{
    for (int64_t t = 0; t < grid->slices; t++)
        stft_analyse(grid->stft, samples, frames, stft_slice_start(grid->shape, t), cells + t * grid->bins);
}

/* Adds gain * cells to the samples, and spoils the cells. */
static void add_scaled(const Grid *grid, float complex *cells, const float *gain, float *samples, int64_t frames)
{
    for (int64_t i = 0; i < cell_count(grid); i++)
        cells[i] *= gain[i];
    for (int64_t t = 0; t < grid->slices; t++)
        stft_synthesise(grid->stft, cells + t * grid->bins, stft_slice_start(grid->shape, t), samples, frames);
}

/* Replaces each of `count` values, `stride` apart, with the sum of those within `reach` of it. */
static void pool_line(float *values, int64_t count, int64_t stride, int64_t reach, double *sums)
{
    for (int64_t i = 0; i < count; i++)
        sums[i + 1] = sums[i] + values[i * stride];
    for (int64_t i = 0; i < count; i++)
        values[i * stride] = sums[min_int(i + reach + 1, count)] - sums[max_int(i - reach, 0)];
}

static void pool_cells(Leaner *leaner, Pool pool, float *cells)
{
    const Grid *grid = &leaner->leaning;
    const int64_t bins = llround(pool.hz / leaner->rate_hz * grid->shape.size);
    const int64_t slices = llround(fmin(pool.seconds * leaner->rate_hz / grid->shape.hop, grid->slices));
    for (int64_t t = 0; bins > 0 && t < grid->slices; t++)
        pool_line(cells + t * grid->bins, grid->bins, 1, bins, leaner->sums);
    for (int k = 0; slices > 0 && k < grid->bins; k++)
        pool_line(cells + k, grid->slices, grid->bins, slices, leaner->sums);
}

/* out = each value and its two neighbours at that distance. At the ends the value itself stands in. */
static void add_neighbours(const float *restrict in, int64_t count, int64_t distance, float *restrict out)
{
    for (int64_t i = 0; i < count; i++)
        out[i] = in[i] * (1.0F + (i < distance) + (i + distance >= count));
    for (int64_t i = distance; i < count; i++)
        out[i] += in[i - distance];
    for (int64_t i = distance; i < count; i++)
        out[i - distance] += in[i];
}

/* Replaces each power with the inverse of the mean over the three by three cells about it. */
static void invert_local_power(const Grid *grid, float *power, float *scratch)
{
    for (int64_t t = 0; t < grid->slices; t++)
        add_neighbours(power + t * grid->bins, grid->bins, 1, scratch + t * grid->bins);
    add_neighbours(scratch, cell_count(grid), grid->bins, power);
    for (int64_t i = 0; i < cell_count(grid); i++)
        power[i] = 9 / (power[i] + LEAST_POWER);
}

static void whiten(Leaner *leaner, const float *mean, const float *difference, int64_t frames)
{
    const Grid *grid = &leaner->whitening;
    analyse(grid, mean, frames, leaner->mean);
    analyse(grid, difference, frames, leaner->difference);
    for (int64_t i = 0; i < cell_count(grid); i++)
        leaner->power[i] = complex_power(leaner->mean[i]);
    invert_local_power(grid, leaner->power, leaner->evidence);
    for (int64_t i = 0; i < cell_count(grid); i++)
        leaner->power[i] = sqrtf(leaner->power[i]);
    memset(leaner->white_mean, 0, frames * sizeof(float));
    memset(leaner->white_difference, 0, frames * sizeof(float));
    add_scaled(grid, leaner->mean, leaner->power, leaner->white_mean, frames);
    add_scaled(grid, leaner->difference, leaner->power, leaner->white_difference, frames);
}

/* One step of reweighted least squares: each cell counts by the inverse of the power that the mix now has there. */
static void refine_lean(Leaner *leaner, Pool pool)
{
    const int64_t cells = cell_count(&leaner->leaning);
    for (int64_t i = 0; i < cells; i++) {
        const float complex d = leaner->difference[i], mix = leaner->mean[i] - leaner->lean[i] * d;
        leaner->power[i] = complex_power(mix);
        leaner->evidence[i] = crealf(mix) * crealf(d) + cimagf(mix) * cimagf(d);
    }
    invert_local_power(&leaner->leaning, leaner->power, leaner->precision);
    for (int64_t i = 0; i < cells; i++) {
        leaner->evidence[i] *= 2 * leaner->power[i];
        leaner->precision[i] = 2 * leaner->power[i] * complex_power(leaner->difference[i]);
    }
    pool_cells(leaner, pool, leaner->evidence);
    pool_cells(leaner, pool, leaner->precision);
    const float prior_precision = 1 / (pool.spread * pool.spread);
    for (int64_t i = 0; i < cells; i++) {
        const float lean = leaner->lean[i] + leaner->evidence[i] / (leaner->precision[i] + prior_precision);
        leaner->lean[i] = min_float(max_float(lean, -0.5F), 0.5F);
    }
}

void leaner_mix(Leaner *leaner, float *mean, const float *difference, int64_t frames)
{
    Grid *grid = &leaner->leaning;
    grid->slices = stft_slice_count(grid->shape, frames);
    leaner->whitening.slices = stft_slice_count(leaner->whitening.shape, frames);

    whiten(leaner, mean, difference, frames);
    analyse(grid, leaner->white_mean, frames, leaner->mean);
    analyse(grid, leaner->white_difference, frames, leaner->difference);
    memset(leaner->lean, 0, cell_count(grid) * sizeof(float));
    for (size_t p = 0; p < COUNT_OF(POOLS); p++)
        refine_lean(leaner, POOLS[p]);

    analyse(grid, difference, frames, leaner->difference);
    for (int64_t i = 0; i < cell_count(grid); i++)
        leaner->lean[i] = -leaner->lean[i];
    add_scaled(grid, leaner->difference, leaner->lean, mean, frames);
}
