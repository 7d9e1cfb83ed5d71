/* Clicks, pops and thumps that are still in the result: bursts with nothing like them on either side. An attack rings
 * on, and brass repeats its pulse. */
#include "core/math/filters/ar.h"
#include "core/math/filters/highpass.h"
#include "core/math/floats.h"
#include "core/math/scalar.h"
#include "core/restorers/review/signs/signs.h"

enum { BURST_CELLS = 1, NEIGHBOUR_CELLS = 10, REACH = BURST_CELLS + NEIGHBOUR_CELLS, BASS_BANDS = 3 };
static const double FAINT_SHARE = 0.01, SETTLING_SECONDS = 0.02;
static const float REMNANT_OVER_REMOVED = 2, ATTACK_RATIO = 4, SIZE_OVER_AROUND = 5;

/* The bass is seen in the slices of the bands, and the others through a high-pass filter. */
static const struct {
    double corner_hz, cell_seconds;
} FILTERED[VIEWS] = {[VIEW_MIDDLE] = {130, 0.006}, [VIEW_TREBLE] = {1200, 0.002}};

/* Mean squares. */
typedef struct {
    int64_t first_frame, size, count;
    float *result, *removed;
} BurstCells;

static BurstCells new_cells(const Review *review, int64_t first_frame, int64_t size, int64_t count)
{
    Arena *arena = review->segment->arena;
    return (BurstCells){first_frame, size, count, ARENA_NEW(arena, float, count + 1),
                        ARENA_NEW(arena, float, count + 1)};
}

static BurstCells bass_cells(const Review *review)
{
    const BandPowers *powers = &review->powers;
    const BurstCells cells = new_cells(review, review->segment->own_from, powers->hop, powers->slices);
    for (int band = FIRST_AUDIBLE_BAND; band <= BASS_BANDS; band++)
        for (int t = 0; t < powers->slices; t++) {
            cells.result[t] += powers->result[band][t];
            cells.removed[t] += powers->removed[band][t];
        }
    return cells;
}

static BurstCells filtered_cells(const Review *review, int view, float *scratch)
{
    const Segment *segment = review->segment;
    const double rate_hz = segment->recording.rate_hz;
    const int64_t size = llround(FILTERED[view].cell_seconds * rate_hz), settling = llround(SETTLING_SECONDS * rate_hz);
    const int64_t from = max_int(segment->own_from - settling - REACH * size, 0);
    const int64_t frames = min_int(segment->own_to + REACH * size, segment->signal.frames) - from;
    const BurstCells cells = new_cells(review, from + settling, size, max_int(frames - settling, 0) / size);
    const ArKernels kernels = ar_kernels(segment->cpu);
    for (int which = 0; which < (review->removed ? 2 : 1); which++) {
        highpass_run((which ? review->removed : review->result) + from, frames, FILTERED[view].corner_hz / rate_hz,
                     settling, scratch);
        for (int64_t i = 0; i < cells.count; i++) {
            const float *cell = scratch + settling + i * size;
            (which ? cells.removed : cells.result)[i] = kernels.dot(cell, cell, size) / (float)size;
        }
    }
    return cells;
}

static void weigh_cell(const BurstCells *cells, int64_t i, float faint, float ratios[BURST_SIGNS])
{
    const float *before = cells->result + i - REACH, *after = cells->result + i + BURST_CELLS + 1;
    float before_mean = 0, after_mean = 0, greatest = 0;
    for (int k = 0; k < NEIGHBOUR_CELLS; k++) {
        before_mean += before[k] / NEIGHBOUR_CELLS;
        after_mean += after[k] / NEIGHBOUR_CELLS;
        greatest = max_float(greatest, max_float(before[k], after[k]));
    }
    const float burst = cells->result[i], removed = cells->removed[i];
    const float removed_near = max_float(removed, max_float(cells->removed[i - 1], cells->removed[i + 1]));
    ratios[BURST_LONE] = (burst - greatest) / (greatest + faint);
    ratios[BURST_SHARP] = burst / (max_float(before_mean, after_mean) + faint);
    ratios[BURST_SIZE] = (burst - SIZE_OVER_AROUND * max_float(before_mean, after_mean)) * (float)FAINT_SHARE / faint;
    ratios[BURST_REMNANT] = min_float(burst - before_mean, REMNANT_OVER_REMOVED * removed_near) / (before_mean + faint);
    ratios[BURST_REMOVED] = removed / ((before_mean + after_mean) / 2 + faint);
    ratios[BURST_ATTACK] = after_mean > ATTACK_RATIO * before_mean ? removed / (after_mean + faint) : 0;
}

/* `sharpest` has a value for each moment. */
static void read_view(const Review *review, int view, const BurstCells *cells, float *sharpest)
{
    const float faint = (float)(FAINT_SHARE * review->power);
    for (int m = 0; m < review->moment_count; m++) {
        Moment *moment = &review->moments[m];
        float most[BURST_SIGNS] = {0}, ratios[BURST_SIGNS];
        const int64_t end = min_int((moment->to - cells->first_frame) / cells->size, cells->count - REACH);
        for (int64_t i = max_int((moment->from - cells->first_frame) / cells->size, REACH); i < end; i++) {
            weigh_cell(cells, i, faint, ratios);
            for (int sign = 0; sign < BURST_SIGNS; sign++)
                most[sign] = max_float(most[sign], ratios[sign]);
            if (ratios[BURST_SHARP] > sharpest[m]) {
                sharpest[m] = ratios[BURST_SHARP];
                moment->burst_frame = max_int(cells->first_frame + i * cells->size, moment->from);
            }
        }
        for (int sign = 0; sign < BURST_SIGNS; sign++)
            moment->signs[SIGN_BURSTS + view * BURST_SIGNS + sign] = sign_of(most[sign] + FAINT_SHARE);
    }
}

void signs_of_bursts(const Review *review)
{
    float *scratch = ARENA_RAW(review->segment->arena, float, review->segment->signal.frames);
    float *sharpest = ARENA_NEW(review->segment->arena, float, review->moment_count);
    for (int m = 0; m < review->moment_count; m++)
        review->moments[m].burst_frame = (review->moments[m].from + review->moments[m].to) / 2;
    for (int view = 0; view < VIEWS; view++) {
        const BurstCells cells = view == VIEW_BASS ? bass_cells(review) : filtered_cells(review, view, scratch);
        read_view(review, view, &cells, sharpest);
    }
}
