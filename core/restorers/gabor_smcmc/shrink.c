/* An empirical Wiener filter (Ghael, Sayeed and Baraniuk 1997). The music's variance in each cell, in units of the
 * noise's, is the pilot's power there, plus what is too diffuse for any one atom: breath, reverberation, a cymbal. */
#include "core/restorers/gabor_smcmc/shrink.h"

#include <string.h>

#include "core/math/scalar.h"
#include "core/math/stft.h"

static const float NOISE_WEIGHT = 0.85F;

static const float DIFFUSE_WEIGHT = 0.25F;
static const float DIFFUSE_TOP_WEIGHT = 0.5F;
static const float DIFFUSE_CEILING = 6;
static const float DIFFUSE_THRESHOLD = 1;
static const float DIFFUSE_REACH_HZ = 550;

static const float LOCAL_WEIGHT = 0.1F;
static const float LOCAL_TOP_WEIGHT = 1;
static const float LOCAL_THRESHOLD = 2;
static const float LOCAL_TOP_THRESHOLD = 3;
static const float LOCAL_SIDE = 0.5F;

/* Noise never reaches this power, so what passes it is kept whatever the pilot says: a steady offset, for one. */
static const float SURE_POWER = 16;

enum { SLICES = 3, BLOCK = 8 };

typedef struct {
    const SteadyTask *task;
    const Pilot *pilot;
    ShrinkPass pass;
    StftShape shape;
    Stft *stft, *pilot_stft;
    int bins, blocks, pilot_bins, reach_blocks;
    float *noise, *precision, *whitening;
    float complex *slices[SLICES], *pilot_slice;
    float *powers[SLICES], *block_powers[SLICES];
    float *summed, *running, *diffuse, *music;
} Shrinker;

static Shrinker open_shrinker(const SteadyTask *task, const Pilot *pilot, ShrinkPass pass)
{
    Arena *arena = task->segment->arena;
    const double rate_hz = task->segment->recording.rate_hz;
    const int narrow = fft_size_near(pass.window_seconds * rate_hz / pilot->decimation),
              size = narrow * pilot->decimation;
    const int blocks = divide_up(fft_bins(size), BLOCK), room = blocks * BLOCK;
    Shrinker shrinker = {.task = task,
                         .pilot = pilot,
                         .pass = pass,
                         .shape = {STFT_HANN, size, narrow / pass.overlap * pilot->decimation},
                         .pilot_stft = stft_new((StftShape){STFT_HANN, narrow, narrow / pass.overlap}),
                         .bins = fft_bins(size),
                         .blocks = blocks,
                         .pilot_bins = fft_bins(narrow),
                         .reach_blocks = lround(DIFFUSE_REACH_HZ * size / rate_hz / BLOCK),
                         .noise = ARENA_NEW(arena, float, room),
                         .precision = ARENA_NEW(arena, float, room),
                         .whitening = ARENA_NEW(arena, float, room),
                         .pilot_slice = ARENA_NEW(arena, float complex, room),
                         .summed = ARENA_NEW(arena, float, room + 2) + 1,
                         .running = ARENA_NEW(arena, float, blocks + 1),
                         .diffuse = ARENA_NEW(arena, float, room),
                         .music = ARENA_NEW(arena, float, room)};
    shrinker.stft = stft_new(shrinker.shape);
    for (int i = 0; i < SLICES; i++) {
        shrinker.slices[i] = ARENA_NEW(arena, float complex, room);
        shrinker.powers[i] = ARENA_NEW(arena, float, room);
        shrinker.block_powers[i] = ARENA_NEW(arena, float, blocks);
    }
    steady_bin_powers(&task->noise->spectrum.bands, task->noise->spectrum.level_db, size, shrinker.noise);
    pilot_bin_powers(pilot, size, shrinker.whitening);
    for (int k = 0; k < shrinker.bins; k++)
        shrinker.precision[k] = 1 / shrinker.noise[k];
    return shrinker;
}

static float drift_of(const Shrinker *shrinker, int64_t t)
{
    return steady_drift_at(&shrinker->pilot->drift, stft_slice_start(shrinker->shape, t) + shrinker->shape.size / 2.0);
}

static void read_slice(Shrinker *shrinker, int64_t t)
{
    const SteadyTask *task = shrinker->task;
    float complex *slice = shrinker->slices[t % SLICES];
    float *powers = shrinker->powers[t % SLICES];
    stft_analyse(shrinker->stft, task->samples, task->segment->signal.frames, stft_slice_start(shrinker->shape, t),
                 slice);
    const float scale = 1 / drift_of(shrinker, t);
    for (int k = 0; k < shrinker->bins; k++)
        powers[k] = complex_power(slice[k]) * shrinker->precision[k] * scale;
    for (int block = 0; block < shrinker->blocks; block++) {
        float sum = 0;
        for (int k = 0; k < BLOCK; k++)
            sum += min_float(powers[block * BLOCK + k], DIFFUSE_CEILING);
        shrinker->block_powers[t % SLICES][block] = sum;
    }
}

static void find_diffuse(Shrinker *shrinker)
{
    float *const *powers = shrinker->block_powers;
    for (int block = 0; block < shrinker->blocks; block++)
        shrinker->running[block + 1] =
            shrinker->running[block] + (powers[0][block] + powers[1][block] + powers[2][block]);
    for (int block = 0; block < shrinker->blocks; block++) {
        const int64_t from = max_int(block - shrinker->reach_blocks, 0),
                      to = min_int(block + shrinker->reach_blocks + 1, shrinker->blocks);
        const float mean = (shrinker->running[to] - shrinker->running[from]) / ((to - from) * BLOCK * SLICES);
        const float diffuse = (block * BLOCK < shrinker->pilot_bins ? DIFFUSE_WEIGHT : DIFFUSE_TOP_WEIGHT) *
                              max_float(mean - DIFFUSE_THRESHOLD, 0);
        for (int k = 0; k < BLOCK; k++)
            shrinker->diffuse[block * BLOCK + k] = diffuse;
    }
}

static void find_music(Shrinker *shrinker, int64_t t)
{
    const float *power = shrinker->powers[t % SLICES];
    float *restrict summed = shrinker->summed, *restrict music = shrinker->music;
    find_diffuse(shrinker);
    for (int k = 0; k < shrinker->bins; k++)
        summed[k] =
            (shrinker->powers[0][k] + shrinker->powers[1][k] + shrinker->powers[2][k]) * (1 / (3 + 6 * LOCAL_SIDE));
    for (int k = 0; k < shrinker->pilot_bins; k++)
        music[k] =
            complex_power(shrinker->pilot_slice[k]) * shrinker->whitening[k] * shrinker->precision[k] +
            LOCAL_WEIGHT * max_float(summed[k] + LOCAL_SIDE * (summed[k - 1] + summed[k + 1]) - LOCAL_THRESHOLD, 0);
    for (int k = shrinker->pilot_bins; k < shrinker->bins; k++)
        music[k] = LOCAL_TOP_WEIGHT *
                   max_float(summed[k] + LOCAL_SIDE * (summed[k - 1] + summed[k + 1]) - LOCAL_TOP_THRESHOLD, 0);
    for (int k = 0; k < shrinker->bins; k++)
        music[k] = max_float(music[k] + shrinker->diffuse[k], power[k] - SURE_POWER);
}

static void keep_wiener_noise(const Shrinker *shrinker, float complex *slice)
{
    const float most = shrinker->task->most_share, weight = shrinker->pass.weight;
    for (int k = 0; k < shrinker->bins; k++)
        slice[k] *= weight * min_float(NOISE_WEIGHT / (shrinker->music[k] + NOISE_WEIGHT), most);
}

static void keep_residual(const Shrinker *shrinker, int64_t t, float complex *slice)
{
    const float share = shrinker->task->most_share * shrinker->pass.weight, drift = drift_of(shrinker, t);
    const float *power = shrinker->powers[t % SLICES];
    for (int k = 0; k < shrinker->bins; k++) {
        const float complex rest = slice[k] - shrinker->pilot_slice[k] * sqrtf(shrinker->whitening[k] * drift);
        const float rest_power = complex_power(rest) * shrinker->precision[k] / drift;
        slice[k] = share * (rest_power > SURE_POWER ? slice[k] / (1 + power[k]) : rest);
    }
}

static float posterior_variance(const Shrinker *shrinker, int64_t t)
{
    float sum = 0;
    for (int k = 0; k < shrinker->bins; k++) {
        const float share = 1 / (shrinker->music[k] + 1), left = max_float(share - shrinker->task->most_share, 0);
        sum += shrinker->noise[k] * (1 - share + left * left);
    }
    return sum * drift_of(shrinker, t) / shrinker->bins;
}

static void write_slice(Shrinker *shrinker, int64_t t)
{
    const SteadyTask *task = shrinker->task;
    const Pilot *pilot = shrinker->pilot;
    const int64_t start = stft_slice_start(shrinker->shape, t), frames = task->segment->signal.frames;
    float complex *slice = shrinker->slices[t % SLICES];
    stft_analyse(shrinker->pilot_stft, pilot->samples, pilot->count, pilot_sample_at(pilot, start),
                 shrinker->pilot_slice);
    find_music(shrinker, t);
    if (shrinker->pass.is_wiener)
        keep_wiener_noise(shrinker, slice);
    else
        keep_residual(shrinker, t, slice);
    stft_synthesise(shrinker->stft, slice, start, task->removed, frames);
    if (task->variance)
        stft_spread(shrinker->stft, shrinker->pass.weight * posterior_variance(shrinker, t), start, task->variance,
                    frames);
}

bool shrink_apply(const SteadyTask *task, const Pilot *pilot, ShrinkPass pass, const Watch *watch)
{
    const Arena mark = *task->segment->arena;
    Shrinker shrinker = open_shrinker(task, pilot, pass);
    const int64_t slices = stft_slice_count(shrinker.shape, task->segment->signal.frames);
    read_slice(&shrinker, 0);
    int64_t t = 0;
    for (; t < slices && watch_report(watch, (double)t / slices); t++) {
        read_slice(&shrinker, t + 1);
        write_slice(&shrinker, t);
    }
    stft_free(shrinker.stft);
    stft_free(shrinker.pilot_stft);
    arena_rewind(task->segment->arena, mark);
    return t == slices;
}
