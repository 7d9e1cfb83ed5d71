/* From each end of the side, listen inwards until a note sounds. A groove is a steady stretch before that note, with
 * nothing louder outside it than one drop of the needle. Where there is any doubt, there is no groove. */
#include "core/pipeline/survey/groove.h"

#include <stdlib.h>

#include "core/math/fourier/stft.h"
#include "core/math/quantile.h"
#include "core/math/scalar.h"

enum {
    CELL_SLICES = 5,   /* a cell is about a quarter of a second */
    MOST_CELLS = 256,  /* a minute */
    NOTE_CELLS = 8,    /* heard from the first note on, to learn how loud the music is */
    STEADY_CELLS = 2,  /* the shortest groove */
    SAMPLE_CELLS = 10, /* from which a groove's level and swing are taken */
    NEEDLE_CELLS = 3,  /* the most that may be louder than the groove, outside it */
    FLANK_FROM = 3,    /* a peak is measured against the bins this far to each side ... */
    FLANK_TO = 9,      /* ... and up to this far */
};
static const double SLICE_SECONDS = 0.093;
static const double LOWEST_HZ = 60, HIGHEST_HZ = 5000;
static const double PEAK_OVER_FLANKS = 6.5;
/* Turntables and mains have tones of their own. In the bass a peak must be stronger, and not have been there before. */
static const double HUM_BELOW_HZ = 400, BASS_PEAK_OVER_FLANKS = 40, PEAK_OVER_HUM = 8;
/* Real surface noise swings by several decibels, so a groove may stray by as much as it is seen to at its start. */
static const double LEAST_STRAY_DB = 2.5, MOST_STRAY_DB = 10, STRAY_OVER_MEDIAN_DEVIATION = 4.5;
static const double MUSIC_OVER_GROOVE_DB = 3;
static const double MOST_MUSIC_OVER_GROOVE_DB = 50; /* any quieter, and it is the amplifier's hiss or a digital fade */
/* Kept before the first sound and after the last, since a note fades in and out under the noise. */
static const double OPENING_MARGIN_SECONDS = 0.4, DYING_MARGIN_SECONDS = 0.8;

typedef struct {
    bool is_silent, has_note;
    double floor_db; /* of the whole spectrum, in the cell's middle slice by level: clicks do not move it */
    double power_db;
} Cell;

typedef struct {
    Feed *feed;
    const Layout *layout;
    StftShape shape;
    Stft *stft;
    int64_t cell_frames;
    int first_bin, end_bin, hum_bin;
    float *pair[GROUP_CHANNELS], *slice, *power, *spectrum, *least;
    Cell cells[MOST_CELLS];
} Listener;

static float median(float *values, int count)
{
    return quantile_select(values, count, 0.5);
}

static float flank(const float *spectrum, int bin, int direction)
{
    float sum = 0;
    for (int offset = FLANK_FROM; offset < FLANK_TO; offset++)
        sum += spectrum[abs(bin + direction * offset)];
    return sum / (FLANK_TO - FLANK_FROM);
}

/* `scale` takes the cell's spectrum, which is relative to its floor, back to absolute power. */
static bool find_note(Listener *listener, float scale)
{
    bool has_note = false;
    for (int bin = listener->first_bin; bin < listener->end_bin; bin++) {
        const float level = listener->spectrum[bin];
        const float flanks = max_float(flank(listener->spectrum, bin, -1), flank(listener->spectrum, bin, 1));
        listener->least[bin] = min_float(listener->least[bin], level * scale);
        has_note |= bin >= listener->hum_bin ? level > PEAK_OVER_FLANKS * flanks
                                             : level > BASS_PEAK_OVER_FLANKS * flanks &&
                                                   level * scale > PEAK_OVER_HUM * listener->least[bin];
    }
    return has_note;
}

/* Both walls' power, so that it does not matter which way the groove is cut. */
static void analyse_slice(Listener *listener, int slice)
{
    const int64_t frames = listener->cell_frames + listener->shape.hop;
    for (int c = 0; c < layout_group_channels(listener->layout, 0); c++) {
        stft_power(listener->stft, listener->pair[c], frames, (int64_t)slice * listener->shape.hop, listener->slice);
        for (int bin = 0; bin < listener->end_bin + FLANK_TO; bin++)
            listener->power[bin] = (c ? listener->power[bin] : 1e-30f) + listener->slice[bin];
    }
}

/* Each slice is divided by its own floor before they are summed, so that a click does not drown a note. */
static Cell analyse_cell(Listener *listener)
{
    const int bins = listener->end_bin - listener->first_bin;
    float floors[CELL_SLICES], powers[CELL_SLICES];
    for (int slice = 0; slice < CELL_SLICES; slice++) {
        analyse_slice(listener, slice);
        double log_sum = 0, sum = 0;
        for (int bin = listener->first_bin; bin < listener->end_bin; bin++) {
            log_sum += logf(listener->power[bin]);
            sum += listener->power[bin];
        }
        floors[slice] = exp(log_sum / bins);
        powers[slice] = sum;
        for (int bin = 0; bin < listener->end_bin + FLANK_TO; bin++)
            listener->spectrum[bin] = (slice ? listener->spectrum[bin] : 0) + listener->power[bin] / floors[slice];
    }
    const double floor = median(floors, CELL_SLICES);
    Cell cell = {.is_silent = floors[0] < 1e-25,
                 .floor_db = db_from_power(floor),
                 .power_db = db_from_power(median(powers, CELL_SLICES))};
    cell.has_note = !cell.is_silent && find_note(listener, (float)floor);
    return cell;
}

/* The frames of cells [from, to), which count inwards from the start or from the end. */
static Span span_of_cells(const Listener *listener, bool from_end, int64_t from, int64_t to)
{
    const Span span = {from * listener->cell_frames, to * listener->cell_frames};
    return from_end ? (Span){listener->layout->frames - span.to, listener->layout->frames - span.from} : span;
}

/* Sets `note` to the first cell with a note and `count` to the cells heard, or both to 0 if no groove can lie here. */
static bool listen(Listener *listener, bool from_end, int *note, int *count, Error *error)
{
    const int most = (int)min_int(MOST_CELLS, listener->layout->frames / listener->cell_frames - 1);
    for (int bin = 0; bin < listener->end_bin; bin++)
        listener->least[bin] = INFINITY;
    *note = -1;
    for (*count = 0; *count < most && (*note < 0 || (*note >= STEADY_CELLS && *count < *note + NOTE_CELLS)); ++*count) {
        Span span = span_of_cells(listener, from_end, *count, *count + 1);
        span = from_end ? (Span){span.from - listener->shape.hop, span.to}
                        : (Span){span.from, span.to + listener->shape.hop};
        if (!feed_read_group(listener->feed, 0, span, 0, listener->pair, error))
            return false;
        listener->cells[*count] = analyse_cell(listener);
        if (*note < 0 && listener->cells[*count].has_note)
            *note = *count;
    }
    if (*note < STEADY_CELLS)
        *note = *count = 0;
    return true;
}

typedef struct {
    double level_db, stray_db;
} Range;

static Range range_of(float *levels_db, int count)
{
    const float middle = median(levels_db, count);
    for (int i = 0; i < count; i++)
        levels_db[i] = fabsf(levels_db[i] - middle);
    return (Range){middle,
                   clamp(STRAY_OVER_MEDIAN_DEVIATION * median(levels_db, count), LEAST_STRAY_DB, MOST_STRAY_DB)};
}

typedef struct {
    int from, to;
    Range floor, power;
} Run;

static bool belongs(const Run *run, const Cell *cell)
{
    return !cell->is_silent && fabs(cell->floor_db - run->floor.level_db) < run->floor.stray_db &&
           fabs(cell->power_db - run->power.level_db) < run->power.stray_db + LEAST_STRAY_DB;
}

/* The steady run that begins at cell `first`, if any does. One odd cell, a pop's, does not end it. */
static Run run_from(const Cell *cells, int first, int note)
{
    float floors[SAMPLE_CELLS], powers[SAMPLE_CELLS];
    const int count = (int)min_int(SAMPLE_CELLS, note - first);
    for (int i = 0; i < count; i++) {
        floors[i] = cells[first + i].floor_db;
        powers[i] = cells[first + i].power_db;
    }
    Run run = {first, first, range_of(floors, count), range_of(powers, count)};
    for (int i = first; i < note && i <= run.to + (run.to > first); i++)
        if (belongs(&run, &cells[i]))
            run.to = i + 1;
    return run;
}

static bool is_groove(const Cell *cells, const Run *run, int note, int count)
{
    int loud = 0;
    for (int i = 0; i < run->from; i++)
        loud += cells[i].power_db > run->power.level_db + run->power.stray_db + LEAST_STRAY_DB;
    double music_db = -INFINITY, music_floor_db = INFINITY;
    for (int i = note; i < count; i++) {
        music_db = fmax(music_db, cells[i].power_db);
        music_floor_db = fmin(music_floor_db, cells[i].floor_db);
    }
    const double music_over_db = music_db - run->power.level_db;
    /* The noise goes on under the music, so applause or a drum roll that stops for it is no groove. */
    return run->to - run->from >= STEADY_CELLS && loud <= NEEDLE_CELLS && music_over_db > MUSIC_OVER_GROOVE_DB &&
           music_over_db < MOST_MUSIC_OVER_GROOVE_DB && run->floor.level_db < music_floor_db + 2 * run->floor.stray_db;
}

/* The first run that could be a groove, in cells. A later one must be much louder, as a groove is after the hiss from
 * before the needle fell: one that is only a little louder may be the music's quiet opening. */
static Span choose_groove(const Cell *cells, int note, int count)
{
    Run groove = {.floor.level_db = -INFINITY};
    for (int first = 0; first < note; first++) {
        const Run run = run_from(cells, first, note);
        if (is_groove(cells, &run, note, count) && run.floor.level_db > groove.floor.level_db + 2 * MOST_STRAY_DB) {
            groove = run;
            first = run.to - 1;
        }
    }
    return (Span){groove.from, groove.to};
}

/* `outside` is how many frames at this end are surely not music. */
static bool find_at_end(Listener *listener, bool from_end, Span *groove, int64_t *outside, Error *error)
{
    int note = 0, count = 0;
    if (!listen(listener, from_end, &note, &count, error))
        return false;
    const Span cells = choose_groove(listener->cells, note, count);
    const double margin_seconds = from_end ? DYING_MARGIN_SECONDS : OPENING_MARGIN_SECONDS;
    const int64_t margin = llround(margin_seconds * layout_working_rate(listener->layout));
    *outside = max_int(cells.from * listener->cell_frames, cells.to * listener->cell_frames - margin);
    const int64_t sure = *outside / listener->cell_frames - cells.from;
    *groove = span_of_cells(listener, from_end, cells.from, cells.from + (sure > STEADY_CELLS ? sure : 0));
    return true;
}

bool groove_find(Feed *feed, const Layout *layout, Grooves *grooves, Error *error)
{
    const double rate_hz = layout_working_rate(layout);
    const int size = fft_size_near(SLICE_SECONDS * rate_hz), bins = fft_bins(size);
    Listener listener = {.feed = feed,
                         .layout = layout,
                         .shape = {STFT_HANN, size, size / 2},
                         .cell_frames = (int64_t)CELL_SLICES * size / 2,
                         .first_bin = (int)(LOWEST_HZ * size / rate_hz),
                         .end_bin = (int)fmin(HIGHEST_HZ * size / rate_hz, bins - FLANK_TO),
                         .hum_bin = (int)(HUM_BELOW_HZ * size / rate_hz)};
    *grooves = (Grooves){.music = {0, layout->frames}};
    if (layout->frames < (STEADY_CELLS + NOTE_CELLS) * listener.cell_frames)
        return true;
    Arena arena = {0};
    for (int c = 0; c < GROUP_CHANNELS; c++)
        listener.pair[c] = ARENA_NEW(&arena, float, listener.cell_frames + size);
    listener.slice = ARENA_NEW(&arena, float, bins);
    listener.power = ARENA_NEW(&arena, float, bins);
    listener.spectrum = ARENA_NEW(&arena, float, bins);
    listener.least = ARENA_NEW(&arena, float, bins);
    listener.stft = stft_new(listener.shape, cpu_level());
    int64_t before = 0, after = 0;
    const bool heard = find_at_end(&listener, false, &grooves->lead_in, &before, error) &&
                       find_at_end(&listener, true, &grooves->run_out, &after, error);
    stft_free(listener.stft);
    arena_free(&arena);
    if (before + after < layout->frames)
        grooves->music = (Span){before, layout->frames - after};
    else
        *grooves = (Grooves){.music = {0, layout->frames}};
    return heard;
}
