/* Takes the signal a slice at a time, looking one slice ahead, and keeps from each cell the share that is noise. */
#include "core/restorers/steady/wiener/wiener.h"

#include <string.h>

#include "core/math/scalar.h"
#include "core/math/wide.h"
#include "core/restorers/steady/wiener/cells.h"

/* Where clicks were mended, some of each is left, and fainter ones lie beside it. So a block's noise is this many times
 * the steady noise: QUIET_SHARE - 1 + sqrt(1 + CLICK_GAIN * c), where c is the clicks' power in units of that noise.
 * The root is there because the louder a click, the better it is mended. The quiet share is under 1 because a surface's
 * estimate has a margin for its roughness, which the clicks now account for. */
static const float QUIET_SHARE = 0.75F, CLICK_GAIN = 1;

typedef struct {
    const SteadyTask *task;
    const Pilot *pilot;
    const Window *window;
    CellKernels kernels;
    AbsenceTracker absence;
    Stft *stft, *pilot_stft;
    int bins, blocks, piloted_blocks;
    float *noise, *precision, *pilot_gains; /* for each bin; the last takes the pilot's power to the noise's units */
    float complex *slices[CELL_SLICES];     /* these three are rings */
    float *powers[CELL_SLICES], *block_powers[CELL_SLICES];
    float *calms[CELL_SLICES]; /* a ring too: each block's steady noise over all of its noise; only with clicks */
    float *click_powers, *rough_precision;
    float *pilot_powers, *broad, *bare, *lasting, *summed, *music;
    float *pending; /* the removal under the last window, of which the first hop is complete */
} Pass;

static void take_buffers(Pass *pass, Arena *arena)
{
    const size_t room = (size_t)pass->blocks * CELL_BLOCK;
    float **rows[] = {&pass->noise,   &pass->precision, &pass->pilot_gains,  &pass->pilot_powers,    &pass->broad,
                      &pass->lasting, &pass->music,     &pass->click_powers, &pass->rough_precision, &pass->bare};
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        *rows[i] = ARENA_NEW(arena, float, room);
    for (int i = 0; i < CELL_SLICES; i++) {
        pass->slices[i] = ARENA_NEW(arena, float complex, room);
        pass->calms[i] = ARENA_NEW(arena, float, pass->blocks);
        pass->powers[i] = ARENA_NEW(arena, float, room);
        pass->block_powers[i] = ARENA_NEW(arena, float, pass->blocks);
    }
    pass->summed = ARENA_NEW(arena, float, room + 2) + 1;
    pass->pending = ARENA_NEW(arena, float, pass->window->shape.size);
}

static Pass open_pass(const SteadyTask *task, const Pilot *pilot, const Window *window)
{
    const int size = window->shape.size;
    const SteadySpectrum *spectrum = &task->noise->spectrum;
    Pass pass = {.task = task,
                 .pilot = pilot,
                 .window = window,
                 .kernels = cells_kernels(task->segment->cpu),
                 .stft = stft_new(window->shape, task->segment->cpu),
                 .pilot_stft =
                     pilot->samples ? stft_new(window_narrowed(window->shape, pilot), task->segment->cpu) : NULL,
                 .bins = fft_bins(size),
                 .blocks = divide_up(fft_bins(size), CELL_BLOCK),
                 .piloted_blocks = pilot->samples ? size / 2 / pilot->decimation / CELL_BLOCK : 0};
    take_buffers(&pass, task->segment->arena);
    pass.absence = absence_tracker_new(pass.blocks, task->segment->recording.rate_hz / size, task->segment->arena);
    steady_bin_powers(&spectrum->bands, spectrum->level_db, size, pass.noise);
    steady_bin_powers(&spectrum->bands, pilot->levels_db, size, pass.pilot_gains);
    for (int k = 0; k < pass.bins; k++) {
        pass.precision[k] = 1 / pass.noise[k];
        pass.pilot_gains[k] *= k < pass.piloted_blocks * CELL_BLOCK ? pass.precision[k] : 0;
    }
    return pass;
}

static float drift_of(const Pass *pass, int64_t t)
{
    const StftShape shape = pass->window->shape;
    return steady_drift_at(&pass->pilot->drift, stft_slice_start(shape, t) + shape.size / 2.0);
}

/* The precision of each bin of this slice, with what the clicks have left in it. */
static const float *allow_for_clicks(Pass *pass, int64_t t)
{
    const SteadyTask *task = pass->task;
    stft_power(pass->stft, task->clicks, task->segment->signal.frames, stft_slice_start(pass->window->shape, t),
               pass->click_powers);
    const float gain = CLICK_GAIN / CELL_BLOCK / drift_of(pass, t);
    for (int block = 0; block < pass->blocks; block++) {
        const int first = block * CELL_BLOCK;
        float power = 0;
        for (int k = first; k < first + CELL_BLOCK; k++)
            power += pass->click_powers[k] * pass->precision[k];
        const float calm = pass->calms[t % CELL_SLICES][block] = 1 / (QUIET_SHARE - 1 + sqrtf(1 + gain * power));
        for (int k = first; k < first + CELL_BLOCK; k++)
            pass->rough_precision[k] = calm * pass->precision[k];
    }
    return pass->rough_precision;
}

static void read_slice(Pass *pass, int64_t t)
{
    const SteadyTask *task = pass->task;
    const int place = t % CELL_SLICES;
    stft_analyse(pass->stft, task->samples, task->segment->signal.frames, stft_slice_start(pass->window->shape, t),
                 pass->slices[place]);
    const float *precision = task->clicks ? allow_for_clicks(pass, t) : pass->precision;
    pass->kernels.whiten(pass->slices[place], precision, 1 / drift_of(pass, t), pass->blocks, pass->powers[place],
                         pass->block_powers[place]);
}

WIDE static void read_pilot(Pass *pass, int64_t t)
{
    const int64_t start = stft_slice_start(pass->window->shape, t);
    const Pilot *pilot = pass->pilot;
    if (!pilot->samples)
        return;
    stft_power(pass->pilot_stft, pilot->samples, pilot->count, pilot_sample_at(pilot, start), pass->pilot_powers);
    for (int k = 0; k <= pass->piloted_blocks * CELL_BLOCK; k++)
        pass->pilot_powers[k] *= pass->pilot_gains[k];
    for (int k = 0; pass->task->clicks && k < pass->piloted_blocks * CELL_BLOCK; k++)
        pass->pilot_powers[k] *= pass->calms[t % CELL_SLICES][k / CELL_BLOCK];
}

static void keep_noise(Pass *pass, int64_t t)
{
    const double bin_hz = pass->task->segment->recording.rate_hz / pass->window->shape.size;
    cells_broad_excess(pass->block_powers[t % CELL_SLICES], pass->blocks, bin_hz, pass->broad);
    absence_track(&pass->absence, pass->block_powers[t % CELL_SLICES], pass->broad, pass->bare);
    pass->kernels.keep_noise(&(CellRow){.rule = cells_rule(pass->task->noise->spectrum.kind),
                                        .blocks = pass->blocks,
                                        .piloted_blocks = pass->piloted_blocks,
                                        .powers = {pass->powers[(t + 2) % CELL_SLICES], pass->powers[t % CELL_SLICES],
                                                   pass->powers[(t + 1) % CELL_SLICES]},
                                        .pilot = pass->pilot_powers,
                                        .broad = pass->broad,
                                        .bare = pass->bare,
                                        .most_share = pass->task->most_share,
                                        .lasting = pass->lasting,
                                        .summed = pass->summed,
                                        .music = pass->music,
                                        .slice = pass->slices[t % CELL_SLICES]});
}

/* Adds the hop that is now complete to the removal. Within a hop, the window's share is a straight line. */
WIDE static void emit(Pass *pass, int64_t start)
{
    const int size = pass->window->shape.size, hop = pass->window->shape.hop;
    const float first = window_share_at(pass->window, start),
                slope = (window_share_at(pass->window, start + hop) - first) / hop;
    const int from = clamp_int(-start, 0, hop), to = clamp_int(pass->task->segment->signal.frames - start, 0, hop);
    float *removed = pass->task->removed;
    for (int n = from; n < to; n++)
        removed[start + n] += (first + slope * n) * pass->pending[n];
    memmove(pass->pending, pass->pending + hop, (size - hop) * sizeof(float));
    memset(pass->pending + size - hop, 0, hop * sizeof(float));
}

static void write_slice(Pass *pass, int64_t t)
{
    const SteadyTask *task = pass->task;
    const StftShape shape = pass->window->shape;
    const int64_t start = stft_slice_start(shape, t);
    read_pilot(pass, t);
    keep_noise(pass, t);
    stft_synthesise(pass->stft, pass->slices[t % CELL_SLICES], 0, pass->pending, shape.size);
    emit(pass, start);
    if (task->variance) {
        const float scale = window_share_at(pass->window, start + shape.size / 2) * drift_of(pass, t);
        const float variance = scale * steady_posterior_variance(task, pass->noise, pass->music, pass->bins);
        stft_spread(pass->stft, variance, start, task->variance, task->segment->signal.frames);
    }
}

bool wiener_pass(const SteadyTask *task, const Pilot *pilot, const Window *window, const Watch *watch)
{
    const int64_t frames = task->segment->signal.frames, slices = stft_slice_count(window->shape, frames);
    if (!window_has_share(window, 0, frames))
        return true;
    const Arena mark = *task->segment->arena;
    Pass pass = open_pass(task, pilot, window);
    read_slice(&pass, 0);
    int64_t t = 0;
    for (; t < slices && watch_report(watch, (double)t / slices); t++) {
        const int64_t start = stft_slice_start(window->shape, t);
        if (!window_has_share(window, start - window->shape.hop,
                              start + window->shape.size + CELL_SLICES * window->shape.hop))
            continue;
        read_slice(&pass, t + 1);
        write_slice(&pass, t);
    }
    stft_free(pass.stft);
    stft_free(pass.pilot_stft);
    arena_rewind(task->segment->arena, mark);
    return t == slices;
}
