/* The lean is the regression of the walls' mean on their difference, in which the music is the error.
 *
 * The music's partials are first divided out of both, so that they do not drown the evidence. The regression then runs
 * in ever shorter windows, each on what the last one left. One cell says little, so a lean is built up from pools of
 * cells: each corrects what the ones before it left, and is shrunk by its prior. */
#include "core/restorers/walls/lean.h"

#include <string.h>

#include "core/math/fourier/stft.h"
#include "core/math/scalar.h"

static const float LEAST_POWER = 1e-16F;

typedef struct {
    double hz, seconds; /* how far it reaches each way */
    float spread;       /* the prior's standard deviation */
} Pool;

enum { PASSES = 3, MOST_POOLS = 4 };

static const struct {
    double window_seconds;
    Pool pools[MOST_POOLS + 1]; /* ends with a spread of 0 */
} PLAN[PASSES] = {
    /* A band in which one wall is always noisier. This window also whitens. */
    {0.093, {{10, INFINITY, 0.2F}}},
    /* A click in all bands; clicks of different colours on both walls; a thump; and the bands again. */
    {0.0116, {{20000, 0, 0.3F}, {600, 0, 0.2F}, {170, 0.006, 0.2F}, {0, INFINITY, 0.3F}}},
    /* Clicks on the two walls that came too close together to be told apart. */
    {0.0015, {{20000, 0, 0.14F}}},
};

/* Slices of one block, bin after bin. */
typedef struct {
    StftShape shape;
    Stft *stft;
    int64_t slices;
    int bins;
    double rate_hz;
} Grid;

struct Leaner {
    Grid grids[PASSES];
    float *white_mean, *white_difference;
    float complex *mean, *difference; /* on any of the grids */
    float *lean, *power, *evidence, *precision;
    double *sums;
};

static Grid new_grid(double seconds, double rate_hz, int64_t frames, CpuLevel cpu)
{
    const int size = fft_size_near(seconds * rate_hz);
    const StftShape shape = {STFT_SINE, size, size / 2};
    return (Grid){shape, stft_new(shape, cpu), stft_slice_count(shape, frames), fft_bins(size), rate_hz};
}

static int64_t cell_count(const Grid *grid)
{
    return grid->slices * grid->bins;
}

Leaner *leaner_new(double rate_hz, int64_t most_frames, CpuLevel cpu, Arena *arena)
{
    Leaner *leaner = ARENA_NEW(arena, Leaner, 1);
    int64_t cells = 0, longest_line = 0;
    for (int pass = 0; pass < PASSES; pass++) {
        const Grid grid = leaner->grids[pass] = new_grid(PLAN[pass].window_seconds, rate_hz, most_frames, cpu);
        cells = max_int(cells, cell_count(&grid));
        longest_line = max_int(longest_line, max_int(grid.bins, grid.slices));
    }
    leaner->white_mean = ARENA_NEW(arena, float, most_frames);
    leaner->white_difference = ARENA_NEW(arena, float, most_frames);
    leaner->mean = ARENA_NEW(arena, float complex, cells);
    leaner->difference = ARENA_NEW(arena, float complex, cells);
    leaner->lean = ARENA_NEW(arena, float, cells);
    leaner->power = ARENA_NEW(arena, float, cells);
    leaner->evidence = ARENA_NEW(arena, float, cells);
    leaner->precision = ARENA_NEW(arena, float, cells);
    leaner->sums = ARENA_NEW(arena, double, longest_line + 1);
    return leaner;
}

void leaner_free(Leaner *leaner)
{
    for (int pass = 0; pass < PASSES; pass++)
        stft_free(leaner->grids[pass].stft);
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

static void pool_cells(const Grid *grid, Pool pool, float *cells, double *sums)
{
    const int64_t bins = llround(pool.hz / grid->rate_hz * grid->shape.size);
    const int64_t slices = llround(fmin(pool.seconds * grid->rate_hz / grid->shape.hop, grid->slices));
    for (int64_t t = 0; bins > 0 && t < grid->slices; t++)
        pool_line(cells + t * grid->bins, grid->bins, 1, bins, sums);
    for (int k = 0; slices > 0 && k < grid->bins; k++)
        pool_line(cells + k, grid->slices, grid->bins, slices, sums);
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
    const Grid *grid = &leaner->grids[0];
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
static void refine_lean(Leaner *leaner, const Grid *grid, Pool pool)
{
    const int64_t cells = cell_count(grid);
    for (int64_t i = 0; i < cells; i++) {
        const float complex d = leaner->difference[i], mix = leaner->mean[i] - leaner->lean[i] * d;
        leaner->power[i] = complex_power(mix);
        leaner->evidence[i] = crealf(mix) * crealf(d) + cimagf(mix) * cimagf(d);
    }
    invert_local_power(grid, leaner->power, leaner->precision);
    for (int64_t i = 0; i < cells; i++) {
        leaner->evidence[i] *= 2 * leaner->power[i];
        leaner->precision[i] = 2 * leaner->power[i] * complex_power(leaner->difference[i]);
    }
    pool_cells(grid, pool, leaner->evidence, leaner->sums);
    pool_cells(grid, pool, leaner->precision, leaner->sums);
    const float prior_precision = 1 / (pool.spread * pool.spread);
    for (int64_t i = 0; i < cells; i++) {
        const float lean = leaner->lean[i] + leaner->evidence[i] / (leaner->precision[i] + prior_precision);
        leaner->lean[i] = min_float(max_float(lean, -0.5F), 0.5F);
    }
}

static void run_pass(Leaner *leaner, int pass, float *mean, const float *difference, int64_t frames)
{
    const Grid *grid = &leaner->grids[pass];
    analyse(grid, leaner->white_mean, frames, leaner->mean);
    analyse(grid, leaner->white_difference, frames, leaner->difference);
    memset(leaner->lean, 0, cell_count(grid) * sizeof(float));
    for (const Pool *pool = PLAN[pass].pools; pool->spread > 0; pool++)
        refine_lean(leaner, grid, *pool);

    for (int64_t i = 0; i < cell_count(grid); i++)
        leaner->lean[i] = -leaner->lean[i];
    if (pass + 1 < PASSES)
        add_scaled(grid, leaner->difference, leaner->lean, leaner->white_mean, frames);
    analyse(grid, difference, frames, leaner->difference);
    add_scaled(grid, leaner->difference, leaner->lean, mean, frames);
}

void leaner_mix(Leaner *leaner, float *mean, const float *difference, int64_t frames)
{
    for (Grid *grid = leaner->grids; grid < leaner->grids + PASSES; grid++)
        grid->slices = stft_slice_count(grid->shape, frames);
    whiten(leaner, mean, difference, frames);
    for (int pass = 0; pass < PASSES; pass++)
        run_pass(leaner, pass, mean, difference, frames);
}
