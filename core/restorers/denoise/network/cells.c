#include "core/restorers/denoise/network/cells.h"

#include <string.h>

#include "core/math/floats.h"
#include "core/math/octet.h"
#include "core/math/wide.h"

enum { MOST_RUNS = 5 };
static const double KNEE_HZ = 200;

static const struct {
    int shorts; /* the window's length, in short windows */
    struct {
        int cells, bins;
    } runs[MOST_RUNS];
} SHAPES[SCALES] = {
    [SCALE_LONG] = {32, {{256, 1}, {128, 2}, {128, 4}, {64, 16}, {64, 32}}},
    [SCALE_MIDDLE] = {8, {{128, 1}, {64, 2}, {64, 4}, {64, 8}}},
    [SCALE_SHORT] = {1, {{16, 1}, {8, 2}, {8, 4}, {8, 8}}},
};

static double pitch_of(double hz)
{
    return log1p(hz / KNEE_HZ);
}

double band_hz(int band)
{
    return KNEE_HZ * expm1(band * pitch_of(LEARNT_RATE_HZ / 2.0) / (BANDS - 1));
}

static void add_cell(Scale *scale, int bins, double bin_hz, double *distances)
{
    const int cell = scale->cell_count++;
    scale->first_bin[cell + 1] = scale->first_bin[cell] + bins;
    const double hz = (scale->first_bin[cell] + (bins - 1) / 2.0) * bin_hz;
    const double place = pitch_of(hz) / pitch_of(LEARNT_RATE_HZ / 2.0) * (BANDS - 1);
    const int band = scale->band[cell] = (int)place;
    if (cell == 0 || band != scale->band[cell - 1] || cell == scale->run_starts[scale->run_count - 1] + LANES)
        scale->run_starts[scale->run_count++] = cell;
    scale->upper[cell] = (float)(place - band);
    scale->coarseness[cell] = (float)(log2(bins) / 2);
    scale->band_bins[band] += (1 - scale->upper[cell]) * bins;
    scale->band_bins[band + 1] += scale->upper[cell] * bins;
    for (int near = 0; near < BANDS; near++)
        if (cell == 0 || fabs(place - near) < distances[near]) {
            distances[near] = fabs(place - near);
            scale->nearest[near] = cell;
        }
}

/* The first of LANES cells that hold a run. */
static inline int run_window(const Scale *scale, int run)
{
    return (int)min_int(scale->run_starts[run], scale->cell_count - LANES);
}

static void weigh_runs(Scale *scale)
{
    for (int cell = 0, run = 0; cell < scale->cell_count; cell++) {
        run += run + 1 < scale->run_count && cell == scale->run_starts[run + 1];
        const float bins = (float)(scale->first_bin[cell + 1] - scale->first_bin[cell]);
        scale->run_bins[run][0][cell - run_window(scale, run)] = (1 - scale->upper[cell]) * bins;
        scale->run_bins[run][1][cell - run_window(scale, run)] = scale->upper[cell] * bins;
    }
}

void scale_open(Scale *scale, ScaleName name, int short_size, CpuLevel cpu, Arena *arena)
{
    const int size = SHAPES[name].shorts * short_size, learnt_size = SHAPES[name].shorts * LEARNT_SHORT_SIZE;
    *scale = (Scale){.stft = stft_new((StftShape){STFT_SINE, size, size / 2}, cpu),
                     .name = name,
                     .hop = size / 2,
                     .per_bin = ARENA_NEW(arena, float, learnt_size / 2 + 1)};
    double distances[BANDS] = {0};
    for (int run = 0; run < MOST_RUNS; run++)
        for (int i = 0; i < SHAPES[name].runs[run].cells; i++)
            add_cell(scale, SHAPES[name].runs[run].bins, (double)LEARNT_RATE_HZ / learnt_size, distances);
    weigh_runs(scale);
}

void scale_close(Scale *scale)
{
    stft_free(scale->stft);
}

static int64_t slice_start(Slicing slicing, int slice)
{
    return llround((slice + slicing.lateness - 0.5) * slicing.scale->hop);
}

/* A lower rate has fewer bins than the cells cover, and a higher one has more. They end where a cell does. */
static int covered_bins(const Scale *scale)
{
    return (int)min_int(scale->hop, scale->first_bin[scale->cell_count]);
}

static size_t slice_stride(const Scale *scale)
{
    return (size_t)scale->hop + LANES;
}

/* In place. The count is a multiple of twice LANES. */
static inline void add_pairs(float *values, int count)
{
    for (int i = 0; i < count; i += 2 * LANES) {
        const Octet low = *(const LooseOctet *)(values + i), high = *(const LooseOctet *)(values + i + LANES);
        *(LooseOctet *)(values + i / 2) = __builtin_shufflevector(low, high, 0, 2, 4, 6, 8, 10, 12, 14) +
                                          __builtin_shufflevector(low, high, 1, 3, 5, 7, 9, 11, 13, 15);
    }
}

/* The bins that are left are added in pairs until they are as coarse as the next run of cells. */
WIDE static void pool_bins(const Scale *scale, const float complex *slice, float faintest, float *restrict means)
{
    const float *restrict parts = (const float *)slice;
    float *restrict powers = scale->per_bin;
    int count = scale->first_bin[scale->cell_count];
    const int covered = covered_bins(scale);
    for (int bin = 0; bin < covered; bin++)
        powers[bin] = parts[2 * bin] * parts[2 * bin] + parts[2 * bin + 1] * parts[2 * bin + 1];
    for (int bin = covered; bin < count; bin++)
        powers[bin] = 0;
    for (int run = 0, bins = 1; count > 0; run++) {
        for (; bins < SHAPES[scale->name].runs[run].bins; bins *= 2, count /= 2)
            add_pairs(powers, count);
        const int cells = SHAPES[scale->name].runs[run].cells;
        for (int cell = 0; cell < cells; cell += LANES)
            *(LooseOctet *)(means + cell) = *(const LooseOctet *)(powers + cell) * (1 / (float)bins) + faintest;
        means += cells;
        powers += cells;
        count -= cells;
    }
}

static bool is_silent(Slicing slicing, const float *samples, int64_t start)
{
    const int64_t from = clamp_int(start, 0, slicing.frames);
    return floats_are_zero(samples + from, min_int(start + 2L * slicing.scale->hop, slicing.frames) - from);
}

Plane cells_of(Arena *arena, Slicing slicing, const float *samples, float faintest, float complex **bins)
{
    const Scale *scale = slicing.scale;
    const Plane cells = plane_raw(arena, slicing.frames / scale->hop, scale->cell_count);
    float complex *slices = ARENA_RAW(arena, float complex, slice_stride(scale) * (bins ? cells.rows : 1));
    for (int row = 0; row < cells.rows; row++) {
        float complex *slice = slices + (bins ? row * slice_stride(scale) : 0);
        float *means = plane_row(cells, row);
        const int64_t start = slice_start(slicing, row);
        if (!bins && is_silent(slicing, samples, start)) { /* as the clicks mostly are */
            for (int cell = 0; cell < cells.columns; cell++)
                means[cell] = faintest;
            continue;
        }
        stft_analyse(scale->stft, samples, slicing.frames, start, slice);
        pool_bins(scale, slice, faintest, means);
    }
    if (bins)
        *bins = slices;
    return cells;
}

/* `bins` is a constant wherever this is inlined. */
static inline void scale_run(float *restrict parts, const float *restrict shares, float weight, int cells, int bins)
{
    for (int cell = 0; cell < cells; cell++)
        for (int part = 0; part < 2 * bins; part++)
            parts[2 * bins * cell + part] *= weight * shares[cell];
}

WIDE static void scale_bins(const Scale *scale, const float *shares, float weight, float complex *slice)
{
    const int covered = covered_bins(scale);
    int cell = 0;
    for (int run = 0; scale->first_bin[cell] < covered; run++) {
        const int bins = SHAPES[scale->name].runs[run].bins, first = scale->first_bin[cell];
        const int cells = (int)min_int(SHAPES[scale->name].runs[run].cells, (covered - first) / bins);
        float *parts = (float *)(slice + first);
        if (bins == 1)
            scale_run(parts, shares + cell, weight, cells, 1);
        else if (bins == 2)
            scale_run(parts, shares + cell, weight, cells, 2);
        else
            for (int i = 0; i < cells; i++)
                for (int part = 2 * bins * i; part < 2 * bins * (i + 1); part += LANES)
                    *(LooseOctet *)(parts + part) *= weight * shares[cell + i];
        cell += cells;
    }
    slice[covered] *= weight * shares[cell - 1];
}

void cells_synthesise(Slicing slicing, float complex *bins, Plane shares, float weight, int first_bin, float *samples)
{
    const Scale *scale = slicing.scale;
    const int covered = covered_bins(scale);
    for (int row = 0; row < shares.rows; row++) {
        float complex *slice = bins + row * slice_stride(scale);
        scale_bins(scale, plane_row(shares, row), weight, slice);
        memset(slice, 0, first_bin * sizeof *slice);
        memset(slice + covered + 1, 0, (scale->hop - covered) * sizeof *slice);
        stft_synthesise(scale->stft, slice, slice_start(slicing, row), samples, slicing.frames);
    }
}

WIDE Plane cells_gather(Arena *arena, const Scale *scale, Plane cells)
{
    const Plane bands = plane_raw(arena, cells.rows, BANDS);
    for (int row = 0; row < cells.rows; row++) {
        const float *values = plane_row(cells, row);
        float *sums = plane_row(bands, row);
        Octet lanes[BANDS] = {0};
        for (int run = 0; run < scale->run_count; run++) {
            const int band = scale->band[scale->run_starts[run]];
            const Octet run_values = *(const LooseOctet *)(values + run_window(scale, run));
            lanes[band] += run_values * *(const LooseOctet *)scale->run_bins[run][0];
            lanes[band + 1] += run_values * *(const LooseOctet *)scale->run_bins[run][1];
        }
        for (int band = 0; band < BANDS; band++)
            sums[band] = octet_sum(lanes[band]) / scale->band_bins[band];
    }
    return bands;
}

WIDE void cells_spread(const Scale *scale, const float *bands, float *cells)
{
    for (int run = 0; run < scale->run_count; run++) {
        const int first = scale->run_starts[run];
        const float *pair = bands + scale->band[first];
        *(LooseOctet *)(cells + first) = pair[0] + *(const LooseOctet *)(scale->upper + first) * (pair[1] - pair[0]);
    }
}
