/* Works a block of slices at a time. The forward filters carry their particles from block to block. The backward ones
 * begin afresh a little past each block's end, which is enough, since a GARCH process soon forgets. */
#include "core/restorers/garch_pf/bank.h"

#include <string.h>

#include "core/math/floats.h"
#include "core/math/scalar.h"
#include "core/math/wide.h"
#include "core/restorers/steady/wiener/cells.h"

enum { MOST_SLICES = 128, RUN_UP_SHARE = 10, MOST_CELLS = 600000, MOST_PARTICLE_BYTES = 12 << 20 };
_Static_assert((int)CELL_BLOCK == (int)LANES, "a block of cells is filtered as one");

/* Keeps a silent cell's gain finite. */
static const float LEAST_POWER = 1e-9F;

/* One cell of noise never reaches this power. */
static const float SURE_POWER = 16;

/* The guard takes small gains for chance, in full where the slice holds no broad excess, and by half at this much. */
static const float HALF_GUARD_EXCESS = 0.1F;

/* Where the noise lies bare the guard is stronger by this much, and silences gains under 0.7. */
static const float BARE_GUARD = 7;

/* A first cell's power is taken for music as far as it passes this. */
static const float START_NOISE = 2;

/* No estimate passes its cell's amplitude by more than this many deviations of the noise. */
static const float MOST_RAISE = 2;

/* No cell's error is counted as more than this, in units of the noise. */
static const float MOST_ERROR = 1;

/* The power of the music that is lost in a cell that the guard has silenced. */
static const float MISSED_POWER = 0.015F;

/* One slice. */
typedef struct {
    float complex *slice;
    float *powers, *broad, *bare, *gains, *errors;
    float drift, effective;
} BankRow;

typedef struct {
    const SteadyTask *task;
    const GarchBank *bank;
    GarchFilter filter;
    CellKernels cells;
    AbsenceTracker absence;
    Stft *stft;
    int bins, blocks, row_count;
    BankRow *rows; /* a ring */
    float *noise, *precision, *block_powers, *least;
    GarchEstimate *estimates;  /* of every block, from the last step */
    Lanes *forward, *backward; /* the particles of every block */
} BankRun;

static BankRun open_run(const SteadyTask *task, const GarchBank *bank)
{
    Arena *arena = task->segment->arena;
    const int blocks = divide_up(fft_bins(bank->shape.size), LANES), room = blocks * LANES;
    GarchModel model = bank->model;
    model.particles = min_int(model.particles, MOST_PARTICLE_BYTES / (room * sizeof(float)));
    BankRun run = {.task = task,
                   .bank = bank,
                   .filter = garch_filter_new(model, task->seed, task->segment->cpu, arena),
                   .cells = cells_kernels(task->segment->cpu),
                   .absence = absence_tracker_new(blocks, task->segment->recording.rate_hz / bank->shape.size, arena),
                   .stft = stft_new(bank->shape, task->segment->cpu),
                   .bins = fft_bins(bank->shape.size),
                   .blocks = blocks,
                   .row_count = bank->is_two_way ? min_int(MOST_SLICES, MOST_CELLS / room) : 1,
                   .noise = ARENA_NEW(arena, float, room),
                   .precision = ARENA_NEW(arena, float, room),
                   .block_powers = ARENA_NEW(arena, float, blocks),
                   .least = ARENA_NEW(arena, float, blocks),
                   .estimates = ARENA_NEW(arena, GarchEstimate, blocks),
                   .forward = ARENA_NEW(arena, Lanes, blocks * model.particles),
                   .backward = ARENA_NEW(arena, Lanes, blocks * model.particles)};
    run.rows = ARENA_NEW(arena, BankRow, run.row_count);
    for (int i = 0; i < run.row_count; i++)
        run.rows[i] = (BankRow){.slice = ARENA_NEW(arena, float complex, room),
                                .powers = ARENA_NEW(arena, float, room),
                                .broad = ARENA_NEW(arena, float, blocks),
                                .bare = ARENA_NEW(arena, float, blocks),
                                .gains = ARENA_NEW(arena, float, room),
                                .errors = ARENA_NEW(arena, float, room)};
    steady_bin_powers(&task->noise->spectrum.bands, task->noise->spectrum.level_db, bank->shape.size, run.noise);
    for (int k = 0; k < run.bins; k++)
        run.precision[k] = 1 / run.noise[k];
    return run;
}

static BankRow *row_of(const BankRun *run, int64_t t)
{
    return &run->rows[t % run->row_count];
}

static void read_slice(BankRun *run, int64_t t)
{
    const Segment *segment = run->task->segment;
    const StftShape shape = run->bank->shape;
    const int64_t start = stft_slice_start(shape, t);
    BankRow *row = row_of(run, t);
    row->drift = steady_drift_at(&run->task->noise->drift, start + shape.size / 2.0);
    stft_analyse(run->stft, run->task->samples, segment->signal.frames, start, row->slice);
    run->cells.whiten(row->slice, run->precision, 1 / row->drift, run->blocks, row->powers, run->block_powers);
    cells_broad_excess(run->block_powers, run->blocks, segment->recording.rate_hz / shape.size, row->broad);
    absence_track(&run->absence, run->block_powers, row->broad, row->bare);
    for (int k = 0; k < run->blocks * LANES; k++)
        row->powers[k] += LEAST_POWER;
}

/* A filter that begins in the middle of a note takes the first slice's word for it. */
static void start_particles(const BankRun *run, Lanes *excess, const BankRow *row)
{
    for (int block = 0; block < run->blocks; block++)
        for (int i = 0; i < run->filter.model.particles; i++, excess++)
            for (int lane = 0; lane < LANES; lane++)
                (*excess)[lane] = max_float(row->powers[block * LANES + lane] - START_NOISE, 0);
}

static void step(BankRun *run, Lanes *particles, const BankRow *row)
{
    for (int block = 0; block < run->blocks; block++)
        run->least[block] = run->bank->least + run->bank->least_follow * row->broad[block];
    garch_filter_step(&run->filter, particles, &(GarchSlice){run->blocks, row->powers, run->least}, run->estimates);
}

static void filter_forward(BankRun *run, BankRow *row)
{
    step(run, run->forward, row);
    Lanes effective = {0};
    for (int block = 0; block < run->blocks; block++) {
        const GarchEstimate *estimate = &run->estimates[block];
        memcpy(row->gains + block * LANES, estimate->gain, sizeof estimate->gain);
        if (run->task->variance)
            memcpy(row->errors + block * LANES, estimate->error, sizeof estimate->error);
#pragma GCC unroll 1
        for (int lane = 0; lane < LANES; lane++)
            effective[lane] += estimate->effective[lane];
    }
    row->effective = floats_sum(effective, LANES);
}

static void average_into(float *restrict values, const Lanes other)
{
#pragma GCC unroll 1
    for (int lane = 0; lane < LANES; lane++)
        values[lane] = (values[lane] + other[lane]) / 2;
}

/* In its run-up the filter only learns. */
static void filter_backward(BankRun *run, const BankRow *row, bool is_run_up)
{
    step(run, run->backward, row);
    for (int block = 0; !is_run_up && block < run->blocks; block++) {
        average_into(row->gains + block * LANES, run->estimates[block].gain);
        if (run->task->variance)
            average_into(row->errors + block * LANES, run->estimates[block].error);
    }
}

static void guard_gains(const BankRun *run, const BankRow *row)
{
    for (int block = 0; block < run->blocks; block++) {
        const float guard = 1 / (1 + row->broad[block] / HALF_GUARD_EXCESS) + BARE_GUARD * row->bare[block];
        float *restrict gains = row->gains + block * LANES;
        const float *restrict powers = row->powers + block * LANES;
        for (int lane = 0; lane < LANES; lane++) {
            const float share = max_float(1 - gains[lane], 0);
            gains[lane] =
                max_float(gains[lane] - guard * share * share, 1 - 1 / max_float(powers[lane] - SURE_POWER, 1));
        }
    }
}

/* The posterior variance, and the noise that the floor leaves in. */
static float slice_variance(const BankRun *run, const BankRow *row)
{
    float sum = 0;
    for (int k = 0; k < run->bins; k++) {
        const float left = clamp(1 - row->gains[k] - run->task->most_share, 0, 1 - run->task->most_share);
        sum += run->noise[k] * (row->gains[k] > 0 ? min_float(row->errors[k], MOST_ERROR) : MISSED_POWER) +
               run->noise[k] * (left * left * min_float(row->powers[k], SURE_POWER));
    }
    return sum * row->drift / run->bins;
}

/* The log-spectral estimator raises a cell that happens to be near zero. */
static void limit_raises(const BankRow *row, int bins)
{
    if (floats_peak(row->gains, bins) <= 1)
        return;
    for (int k = 0; k < bins; k++)
        row->gains[k] = min_float(row->gains[k], 1 + MOST_RAISE / sqrtf(row->powers[k]));
}

WIDE static void keep_noise(const BankRow *row, int bins, float most_share)
{
    float *restrict parts = (float *)row->slice;
    const float *restrict gains = row->gains;
    for (int k = 0; k < bins; k++) {
        const float wanted = 1 - gains[k], share = wanted < 0 ? wanted * most_share : min_float(wanted, most_share);
        parts[2 * k] *= share;
        parts[2 * k + 1] *= share;
    }
}

static void write_slice(const BankRun *run, int64_t t)
{
    const SteadyTask *task = run->task;
    const StftShape shape = run->bank->shape;
    const int64_t start = stft_slice_start(shape, t), frames = task->segment->signal.frames;
    const BankRow *row = row_of(run, t);
    if (run->bank->is_guarded)
        guard_gains(run, row);
    limit_raises(row, run->bins);
    keep_noise(row, run->bins, task->most_share);
    stft_synthesise(run->stft, row->slice, start, task->removed, frames);
    if (task->variance)
        stft_spread(run->stft, slice_variance(run, row), start, task->variance, frames);
    const int64_t from = start + (shape.size - shape.hop) / 2;
    if (run->bank->model.method != GARCH_RECURSION && from + shape.hop > 0 && from < frames)
        steady_trace(task, TRACE_ESS, max_int(from, 0), min_int(from + shape.hop, frames),
                     row->effective / (run->blocks * LANES));
}

/* Finishes the slices [from, to). Those from there to `end` are the run-up. */
static bool run_backward(BankRun *run, int64_t from, int64_t to, int64_t end, const Watch *watch)
{
    start_particles(run, run->backward, row_of(run, end - 1));
    for (int64_t t = end - 1; t >= from; t--) {
        filter_backward(run, row_of(run, t), t >= to);
        if (t < to)
            write_slice(run, t);
        if (!watch_report(watch, (double)(end - t) / (double)(end - from)))
            return false;
    }
    return true;
}

static bool run_slices(BankRun *run, int64_t slices)
{
    const Watch *watch = &run->task->watch;
    const int stride = run->row_count - (int)divide_up(run->row_count, RUN_UP_SHARE);
    for (int64_t t = 0, written = 0; t < slices; t++) {
        read_slice(run, t);
        if (t == 0)
            start_particles(run, run->forward, row_of(run, 0));
        filter_forward(run, row_of(run, t));
        if (!run->bank->is_two_way)
            write_slice(run, written++);
        const double done = (double)(t + 1 + written) / (double)(2 * slices);
        if (!watch_report(watch, done))
            return false;
        const int64_t to = t + 1 == slices ? slices : t + 1 - written == run->row_count ? written + stride : written;
        const Watch returning = watch_part(watch, done, (double)(t + 1 + to) / (double)(2 * slices));
        if (to > written && !run_backward(run, written, to, t + 1, &returning))
            return false;
        written = to;
    }
    return true;
}

bool garch_bank_run(const SteadyTask *task, const GarchBank *bank)
{
    BankRun run = open_run(task, bank);
    const bool is_done = run_slices(&run, stft_slice_count(bank->shape, task->segment->signal.frames));
    stft_free(run.stft);
    steady_trace_estimate(task);
    return is_done;
}
