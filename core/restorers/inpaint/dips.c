#include "core/restorers/inpaint/dips.h"

#include "core/math/fourier/stft.h"
#include "core/math/octet.h"
#include "core/math/scalar.h"
#include "core/math/wide.h"

static const double CELL_SECONDS = 0.001, SPECTRUM_SECONDS = 0.023, HIGHEST_HZ = 6500;
static const int WIDTHS[] = {5, 8, 12, 18, 27, 40, 60}; /* in cells, of the dip's floor */
enum { SIDE_CELLS = 20, END_CELLS = 100 };

/* Deeper still is silence: a rest, or a gap. */
static const double LEAST_DEPTH_DB = 8, MOST_DEPTH_DB = 33;
static const double LONELINESS_SLACK_DB = 2, WIDTH_PREFERENCE_DB = 1.5; /* for each doubling */

enum { NEAR_CELLS = 1000, MOST_DIPS_NEAR = 5 };

/* Running sums, by cell, of the samples' squares and of their differences', which stand for the treble. */
typedef struct {
    int64_t cell_frames, cells;
    double *sums[2];
} CellLevels;

typedef struct {
    int64_t cell;
    int width;
    double depth_db;
} Trough;

WIDE static CellLevels levels_of(const float *x, int64_t frames, double rate_hz, Arena *arena)
{
    CellLevels levels = {.cell_frames = llround(CELL_SECONDS * rate_hz)};
    levels.cells = (frames - 1) / levels.cell_frames;
    for (int band = 0; band < 2; band++)
        levels.sums[band] = ARENA_NEW(arena, double, levels.cells + 1);
    for (int64_t cell = 0; cell < levels.cells; cell++, x += levels.cell_frames) {
        Octet wholes = {0}, trebles = {0};
        int64_t t = 0;
        for (; t + LANES <= levels.cell_frames; t += LANES) {
            const Octet now = *(const LooseOctet *)(x + t), step = *(const LooseOctet *)(x + t + 1) - now;
            wholes += now * now;
            trebles += step * step;
        }
        float whole = octet_sum(wholes), treble = octet_sum(trebles);
        for (; t < levels.cell_frames; t++) {
            whole += x[t] * x[t];
            treble += (x[t + 1] - x[t]) * (x[t + 1] - x[t]);
        }
        levels.sums[0][cell + 1] = levels.sums[0][cell] + whole;
        levels.sums[1][cell + 1] = levels.sums[1][cell] + treble;
    }
    return levels;
}

static double mean_of(const double *sums, int64_t from, int cells)
{
    return (sums[from + cells] - sums[from]) / cells + 1e-20;
}

static int edge_of(int width)
{
    return (int)max_int(2, width / 4);
}

static double fainter_side(const double *sums, int64_t cell, int width)
{
    const double before = mean_of(sums, cell - edge_of(width) - SIDE_CELLS, SIDE_CELLS),
                 after = mean_of(sums, cell + width + edge_of(width), SIDE_CELLS);
    return before < after ? before : after;
}

/* A bass note or a voice dips in every cycle, and the sound between two clicks is no fainter than that beyond them. */
static double faintest_rival(const double *sums, int64_t cell, int width)
{
    double faintest = INFINITY;
    for (int away = edge_of(width) + width; away <= edge_of(width) + width + SIDE_CELLS; away += 2)
        faintest = fmin(faintest, fmin(mean_of(sums, cell - away, width), mean_of(sums, cell + away, width)));
    return faintest;
}

/* 0 unless it is deep enough in both bands. */
static double depth_at(const CellLevels *levels, int64_t cell, int width, double least_ratio)
{
    double under_sides = INFINITY, under_rivals = 0;
    for (int band = 0; band < 2 && under_sides >= least_ratio; band++)
        under_sides =
            fmin(under_sides, fainter_side(levels->sums[band], cell, width) / mean_of(levels->sums[band], cell, width));
    if (under_sides < least_ratio)
        return 0;
    for (int band = 0; band < 2; band++)
        under_rivals = fmax(under_rivals,
                            faintest_rival(levels->sums[band], cell, width) / mean_of(levels->sums[band], cell, width));
    return fmin(db_from_power(under_sides), db_from_power(under_rivals) + LONELINESS_SLACK_DB);
}

static double merit_of(Trough trough)
{
    return trough.depth_db + WIDTH_PREFERENCE_DB * log2(trough.width);
}

/* Of troughs that touch, the best is kept. */
static int find_troughs(const CellLevels *levels, Trough *troughs)
{
    const double least_ratio = power_from_db(LEAST_DEPTH_DB);
    int count = 0;
    for (int64_t cell = END_CELLS; cell + END_CELLS < levels->cells; cell++)
        for (const int *width = WIDTHS; width < WIDTHS + COUNT_OF(WIDTHS) && cell + *width + END_CELLS < levels->cells;
             width++) {
            const Trough trough = {cell, *width,
                                   cell % (1 + *width / 12) ? 0 : depth_at(levels, cell, *width, least_ratio)};
            if (trough.depth_db < LEAST_DEPTH_DB)
                continue;
            Trough *last = troughs + count - (count > 0);
            if (count == 0 || cell > last->cell + last->width + (last->width + *width) / 2 + SIDE_CELLS)
                troughs[count++] = trough;
            else if (merit_of(trough) > merit_of(*last))
                *last = trough;
        }
    return count;
}

static bool is_one_of_many(const Trough *troughs, int count, int index)
{
    int first = index, end = index;
    while (first > 0 && troughs[index].cell - troughs[first - 1].cell < NEAR_CELLS)
        first--;
    while (end < count && troughs[end].cell - troughs[index].cell < NEAR_CELLS)
        end++;
    return end - first > MOST_DIPS_NEAR;
}

/* The cosine between the magnitudes of the spectra just before and just after. */
static double likeness_of(const float *x, int64_t frames, double rate_hz, const Dip *dip, CpuLevel cpu, Arena *arena)
{
    const Arena mark = *arena;
    const int size = fft_size_near(SPECTRUM_SECONDS * rate_hz);
    float *before = ARENA_NEW(arena, float, fft_bins(size)), *after = ARENA_NEW(arena, float, fft_bins(size));
    Stft *stft = stft_new((StftShape){STFT_HANN, size, size / 2}, cpu);
    stft_power(stft, x, frames, dip->from - size, before);
    stft_power(stft, x, frames, dip->to, after);
    stft_free(stft);
    double product = 0, energy_before = 1e-30, energy_after = 1e-30;
    for (int k = 0; k < fmin(HIGHEST_HZ / rate_hz * size, fft_bins(size)); k++) {
        product += sqrt((double)before[k] * after[k]);
        energy_before += before[k];
        energy_after += after[k];
    }
    arena_rewind(arena, mark);
    return product / sqrt(energy_before * energy_after);
}

static double step_of(const double *sums, int64_t from, int64_t to)
{
    return fabs(db_from_power(mean_of(sums, from - SIDE_CELLS, SIDE_CELLS) / mean_of(sums, to, SIDE_CELLS)));
}

int dips_find(const float *samples, int64_t frames, double rate_hz, CpuLevel cpu, Arena *arena, const Dip **dips)
{
    const CellLevels levels = levels_of(samples, frames, rate_hz, arena);
    Trough *troughs = ARENA_NEW(arena, Trough, levels.cells / SIDE_CELLS + 1);
    const int trough_count = find_troughs(&levels, troughs);
    Dip *found = ARENA_NEW(arena, Dip, trough_count);
    int count = 0;
    for (int i = 0; i < trough_count; i++) {
        if (troughs[i].depth_db > MOST_DEPTH_DB || is_one_of_many(troughs, trough_count, i))
            continue;
        const int64_t margin = max_int(3, troughs[i].width / 2), from = troughs[i].cell - margin,
                      to = troughs[i].cell + troughs[i].width + margin;
        found[count] =
            (Dip){from * levels.cell_frames, to * levels.cell_frames, troughs[i].depth_db,
                  .step_db = step_of(levels.sums[0], from, to), .treble_step_db = step_of(levels.sums[1], from, to)};
        found[count].likeness = likeness_of(samples, frames, rate_hz, &found[count], cpu, arena);
        count++;
    }
    *dips = found;
    return count;
}
