#include "core/pipeline/survey/measure.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/system/seal.h"
#include "core/math/scalar.h"
#include "core/math/wide.h"
#include "core/pipeline/survey/blanks.h"
#include "core/pipeline/survey/centre.h"
#include "core/pipeline/survey/feed.h"

enum {
    CELL_FRAMES = MEASURE_CELL_FRAMES,
    CELL_PARTS = 8,
    PIECE_CELLS = 32,
    PIECE_FRAMES = CELL_FRAMES * PIECE_CELLS,
    LEVEL_STEPS = 1024, /* of 3 dB each, in the histogram of the cells' levels */
    CLIPPED_RUN = 3,
    ZEROS_RUN = 8,
};
static const double LARGEST_SAMPLE = 1e100; /* its square is still finite */
static const double TYPICAL_QUANTILE = 0.7, LOUD_QUANTILE = 0.99;
static const double MOST_LOUD_OVER_TYPICAL = 300; /* for a recording that is mostly near silence */
static const double WILD_OVER_TYPICAL = 3e5;      /* a float removal of such a sample would drown the music under it */
static const double MOST_CELL_OVER_PARTS = 100;   /* in power, so that a few outliers do not set a cell's level */
static const double LOUDEST_AUDIO = 0x1p32;       /* floats that were scaled as 32-bit integers */
static const double MOST_PEAK_OVER_TYPICAL = 1e8; /* the restorers' sums of squares must fit in a float */
static const double BURST_OVER_NEIGHBOURS = 4;
static const double NEEDLE_DROP_SECONDS = 3;

typedef struct {
    double energy, last, before_last;
    double cell_roughness[3]; /* the last three cells' */
    int64_t run;              /* of equal samples at the peak */
    double total;
    int64_t zeros;
} ChannelSums;

typedef struct {
    Measures *measures;
    Centring centring;
    int channels, rate_hz;
    ChannelSums sums[MOST_CHANNELS];
    double cross[MOST_CHANNELS / GROUP_CHANNELS], worst_burst[MOST_CHANNELS / GROUP_CHANNELS];
    int64_t level_counts[LEVEL_STEPS], sounding_cells;
    double loudest_energy[MOST_CHANNELS / GROUP_CHANNELS];
    int64_t gap_start, gap_end; /* of the latest */
    uint32_t bits_seen;         /* with the samples taken as 32-bit integers */
    BlankMeter blanks;
} Tally;

static void count_gap(Tally *tally, int64_t frame)
{
    Measures *measures = tally->measures;
    const bool is_new = !measures->gap_count || frame > tally->gap_end;
    measures->gap_samples++;
    measures->gap_count += is_new;
    tally->gap_start = is_new ? frame : tally->gap_start;
    tally->gap_end = frame + 1;
    if (tally->gap_end - tally->gap_start > measures->longest_gap.to - measures->longest_gap.from)
        measures->longest_gap = (Span){tally->gap_start, tally->gap_end};
    if (measures->gap_count > LISTED_GAPS)
        return;
    Span *gap = &measures->gaps[measures->gap_count - 1];
    *gap = (Span){is_new ? frame : gap->from, tally->gap_end};
}

WIDE static void zero_gaps(Tally *tally, double *samples, int64_t count)
{
    int64_t gaps = 0;
    for (int64_t i = 0; i < count; i++)
        gaps += !(fabs(samples[i]) <= LARGEST_SAMPLE);
    for (int64_t i = 0; gaps > 0 && i < count; i++) {
        if (!(fabs(samples[i]) <= LARGEST_SAMPLE)) {
            samples[i] = 0;
            count_gap(tally, tally->measures->frames + i / tally->channels);
        }
    }
}

/* Clipping is flat runs at the peak, wherever a later gain has put that. A higher peak starts the count again. */
static void follow_peak(ChannelMeasures *channel, ChannelSums *sums, double sample, double last, int64_t frame)
{
    static const double SAME_PEAK = 0.9999; /* the two polarities of an integer differ by a step */
    const double size = fabs(sample);
    if (size * SAME_PEAK > channel->peak)
        channel->clipped_samples = 0;
    channel->peak = fmax(channel->peak, size);
    sums->run = sample == last ? sums->run + 1 : 1;
    if (sums->run < CLIPPED_RUN || size < channel->peak * SAME_PEAK)
        return;
    if (channel->clipped_samples == 0)
        channel->first_clipped_frame = frame;
    channel->clipped_samples += sums->run == CLIPPED_RUN ? CLIPPED_RUN : 1;
}

typedef struct {
    double total, energy, roughness; /* the last is the energy of the second difference */
    bool has_zero, is_near_peak;
} CellSums;

/* Reads x[-2 .. frames). The sums run in lanes, which the compiler can vectorise. */
WIDE static CellSums sum_cell(const double *x, int frames, double near_peak)
{
    enum { SUM_LANES = 8 };
    double totals[SUM_LANES] = {0}, energies[SUM_LANES] = {0}, roughnesses[SUM_LANES] = {0};
    int t = 0;
    for (; t + SUM_LANES <= frames; t += SUM_LANES)
#pragma GCC unroll 1
        for (int lane = 0; lane < SUM_LANES; lane++) {
            totals[lane] += x[t + lane];
            energies[lane] += square(x[t + lane]);
            roughnesses[lane] += square(x[t + lane] - 2 * x[t + lane - 1] + x[t + lane - 2]);
        }
    CellSums sums = {0};
    for (; t < frames; t++)
        sums = (CellSums){sums.total + x[t], sums.energy + square(x[t]),
                          .roughness = sums.roughness + square(x[t] - 2 * x[t - 1] + x[t - 2])};
    for (int lane = 0; lane < SUM_LANES; lane++)
        sums = (CellSums){sums.total + totals[lane], sums.energy + energies[lane],
                          .roughness = sums.roughness + roughnesses[lane]};
    int64_t zeros = 0, peaks = 0;
    for (t = 0; t < frames; t++) {
        zeros += x[t] == 0;
        peaks += fabs(x[t]) > near_peak;
    }
    sums.has_zero = zeros > 0;
    sums.is_near_peak = peaks > 0;
    return sums;
}

/* Returns the cell's energy. */
static double measure_cell(Tally *tally, int c, const double *samples, int64_t frames, int64_t first_frame)
{
    ChannelSums *sums = &tally->sums[c];
    ChannelMeasures *channel = &tally->measures->channels[c];
    const double near_peak = 0.999 * channel->peak;
    double own[2 + CELL_FRAMES], *x = own + 2;
    x[-2] = sums->before_last;
    x[-1] = sums->last;
    for (int64_t t = 0; t < frames; t++)
        x[t] = samples[t * tally->channels + c];
    const CellSums cell = sum_cell(x, (int)frames, near_peak);
    const double total = cell.total, energy = cell.energy;
    for (int64_t t = 0; cell.is_near_peak && t < frames; t++)
        if (fabs(x[t]) > near_peak)
            follow_peak(channel, sums, x[t], x[t - 1], first_frame + t);
    for (int64_t t = 0; t < (cell.has_zero ? frames : 1); t++) {
        channel->has_zeros |= x[t] != 0 && sums->zeros >= ZEROS_RUN && sums->zeros < first_frame + t;
        sums->zeros = x[t] == 0 ? sums->zeros + 1 : 0;
    }
    blank_meter_add(&tally->blanks, c, energy / (double)frames - square(total / (double)frames));
    if (energy > tally->loudest_energy[c / GROUP_CHANNELS]) {
        tally->loudest_energy[c / GROUP_CHANNELS] = energy;
        tally->measures->loudest_frame[c / GROUP_CHANNELS] = first_frame;
    }
    sums->total += total;
    sums->energy += energy;
    sums->last = x[frames - 1];
    sums->before_last = x[frames - 2];
    memmove(sums->cell_roughness, sums->cell_roughness + 1, 2 * sizeof cell.roughness);
    sums->cell_roughness[2] = cell.roughness;
    return energy;
}

/* A click stands over the cells on both sides, where an attack rings on into the next. */
static void follow_bursts(Tally *tally, int c, int64_t frame)
{
    const double *cells = tally->sums[c].cell_roughness;
    const double burst = cells[1] - BURST_OVER_NEIGHBOURS * fmax(cells[0], cells[2]);
    const int group = c / GROUP_CHANNELS;
    if (burst > tally->worst_burst[group] && (double)frame > NEEDLE_DROP_SECONDS * tally->rate_hz) {
        tally->worst_burst[group] = burst;
        tally->measures->roughest_frame[group] = frame;
    }
}

static int compare_powers(const void *left, const void *right)
{
    const double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

/* The median mean square of those parts of a cell that are not silent. A short series is a single cell. */
static double median_part(const double *cell, int64_t count)
{
    double powers[CELL_PARTS] = {0};
    size_t sounding = 0;
    for (int part = 0; part < CELL_PARTS; part++) {
        const int64_t from = count * part / CELL_PARTS, to = count * (part + 1) / CELL_PARTS;
        double energy = 0;
        for (int64_t i = from; i < to; i++)
            energy += cell[i] * cell[i];
        if (energy > 0)
            powers[sounding++] = energy / (double)(to - from);
    }
    qsort(powers, sounding, sizeof *powers, compare_powers);
    return powers[sounding / 2];
}

/* Only what passes full scale can be wild, so ordinary audio is spared the median. */
static double cell_level(const double *cell, int64_t count, double mean_square)
{
    return mean_square > 1 ? fmin(mean_square, MOST_CELL_OVER_PARTS * median_part(cell, count)) : mean_square;
}

static void count_level(Tally *tally, double mean_square)
{
    if (mean_square > 0) {
        tally->level_counts[clamp_int(ilogb(mean_square) + LEVEL_STEPS / 2, 0, LEVEL_STEPS - 1)]++;
        tally->sounding_cells++;
    }
}

/* It has no more to do once it has seen the file's lowest bit, which is at once for nearly every file. */
static void note_bits(Tally *tally, const double *samples, int64_t count)
{
    const AudioFormat *format = &tally->measures->input.format;
    if (format->is_float || format->bits == 0 || tally->measures->used_bits >= format->bits)
        return;
    for (int64_t i = 0; i < count; i++)
        tally->bits_seen |= (uint32_t)(int64_t)(clamp(samples[i], -1, 1) * 0x1p31);
    tally->measures->used_bits = tally->bits_seen ? 32 - __builtin_ctz(tally->bits_seen) : 0;
}

static void measure_piece(Tally *tally, double *samples, int64_t frames)
{
    const int channels = tally->channels;
    centre_apply(&tally->centring, channels, samples, frames);
    zero_gaps(tally, samples, frames * channels);
    note_bits(tally, samples, frames * channels);
    for (int64_t from = 0; from < frames; from += CELL_FRAMES) {
        const int64_t count = min_int(CELL_FRAMES, frames - from), frame = tally->measures->frames + from;
        const double *cell = samples + from * channels;
        double loudest = 0;
        for (int c = 0; c < channels; c++) {
            loudest = fmax(loudest, measure_cell(tally, c, cell, count, frame));
            follow_bursts(tally, c, frame);
        }
        count_level(tally, cell_level(cell, count * channels, loudest / (double)count));
        for (int c = 0; c + 1 < channels; c += GROUP_CHANNELS) {
            double crosses[4] = {0}; /* apart, since each sum must wait for the last */
            for (int64_t t = 0; t < count; t += 4)
                for (int i = 0; i < 4; i++)
                    crosses[i] += t + i < count ? cell[(t + i) * channels + c] * cell[(t + i) * channels + c + 1] : 0;
            tally->cross[c / GROUP_CHANNELS] += (crosses[0] + crosses[1]) + (crosses[2] + crosses[3]);
        }
    }
    tally->measures->frames += frames;
}

static double level_quantile(const Tally *tally, double share)
{
    int step = 0;
    for (int64_t below = tally->level_counts[0]; (double)below < share * (double)tally->sounding_cells;)
        below += tally->level_counts[++step];
    return exp2((step + 0.5 - LEVEL_STEPS / 2.0) / 2);
}

/* Loud cells count too, unless they are a run of garbage in what is otherwise audio. */
static double typical_level(const Tally *tally)
{
    if (!tally->sounding_cells)
        return WORKING_RMS;
    const double usual = level_quantile(tally, TYPICAL_QUANTILE), loud = level_quantile(tally, LOUD_QUANTILE);
    return usual <= 1 && loud > LOUDEST_AUDIO ? usual : fmax(usual, loud / MOST_LOUD_OVER_TYPICAL);
}

static void conclude(const Tally *tally)
{
    Measures *measures = tally->measures;
    const double typical = typical_level(tally);
    double peak = 0;
    measures->blank = blank_meter_judge(&tally->blanks);
    measures->wild_level = clamp(WILD_OVER_TYPICAL * typical, 1, LARGEST_SAMPLE);
    for (int c = 0; c < tally->channels; c++) {
        ChannelMeasures *channel = &measures->channels[c];
        channel->mean = tally->sums[c].total / (double)max_int(1, measures->frames);
        channel->rms = sqrt(tally->sums[c].energy / (double)max_int(1, measures->frames));
        if (channel->peak > measures->wild_level) { /* such samples say nothing of the level */
            *channel = (ChannelMeasures){.rms = typical, .peak = measures->wild_level};
            measures->has_wild_samples = true;
        }
        peak = fmax(peak, channel->peak);
    }
    measures->gain = exp2(round(log2(WORKING_RMS / fmax(typical, peak / MOST_PEAK_OVER_TYPICAL))));
    for (int c = 0; c < tally->channels; c += GROUP_CHANNELS) {
        const double both = c + 1 < tally->channels ? sqrt(tally->sums[c].energy) * sqrt(tally->sums[c + 1].energy) : 0;
        measures->correlation[c / GROUP_CHANNELS] =
            both > 0 ? clamp(tally->cross[c / GROUP_CHANNELS] / both, -1, 1) : c + 1 == tally->channels;
    }
}

static void undo_scale(Measures *measures, const Centring *centring)
{
    memcpy(measures->centres, centring->centres, sizeof measures->centres);
    measures->gain *= centring->scale;
    measures->wild_level = fmin(measures->wild_level / centring->scale, DBL_MAX);
    for (ChannelMeasures *channel = measures->channels; channel < measures->channels + MOST_CHANNELS; channel++) {
        channel->rms /= centring->scale;
        channel->peak /= centring->scale;
        channel->mean /= centring->scale;
    }
}

static bool read_all(AudioReader *reader, Tally *tally, const Limits *limits, const Watch *watch, Error *error)
{
    const AudioInfo *info = audio_info(reader);
    Arena arena = {0};
    double *samples = ARENA_NEW(&arena, double, PIECE_FRAMES * info->format.channels);
    bool going = true;
    for (int64_t got = PIECE_FRAMES; going && got == PIECE_FRAMES;) {
        got = audio_read(reader, samples, PIECE_FRAMES, error);
        const int64_t frames = tally->measures->frames + got;
        going = got >= 0 && layout_check_limits(info->rate_hz, info->format.channels, frames, limits, error) &&
                (watch_report(watch, (double)frames / (double)max_int(1, info->estimated_frames)) ||
                 error_cancelled(error));
        if (going)
            measure_piece(tally, samples, got);
    }
    arena_free(&arena);
    return going;
}

bool measure_recording(AudioReader *reader, const char *folder, const Request *request, const Watch *watch,
                       Measures *measures, Error *error)
{
    const AudioInfo *info = audio_info(reader);
    *measures = (Measures){.input = *info};
    for (size_t group = 0; group < COUNT_OF(measures->roughest_frame); group++)
        measures->roughest_frame[group] = -1;
    Tally tally = {.measures = measures, .channels = info->format.channels, .rate_hz = info->format.rate_hz};
    if (!centre_find(reader, &request->limits, watch, &tally.centring, error))
        return false;
    tally.blanks = blank_meter(tally.channels, tally.rate_hz, CELL_FRAMES, info->format.is_float);
    Draft spool = {.fd = -1};
    audio_keep_copy(reader, &spool);
    const bool measured = (info->is_plain || draft_open(&spool, feed_spool_path(folder).text, error)) &&
                          read_all(reader, &tally, &request->limits, watch, error) &&
                          audio_find_faults(reader, watch, &measures->faults, error) &&
                          (info->is_plain || (seal_add(spool.fd, spool.path.text, 0, error) &&
                                              draft_commit(&spool, request->durable, error)));
    audio_keep_copy(reader, NULL);
    draft_discard(&spool);
    if (measured) {
        conclude(&tally);
        undo_scale(measures, &tally.centring);
    }
    blank_meter_free(&tally.blanks);
    return measured;
}
