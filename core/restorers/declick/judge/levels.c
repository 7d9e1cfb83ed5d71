#include "core/restorers/declick/judge/signs.h"

#include <string.h>

#include "core/math/scalar.h"
#include "core/math/wide.h"
#include "core/restorers/declick/fit/music.h"

static const double STEP_SECONDS = 0.00073, REACH_SECONDS = 0.05;
static const double BAND_HZ[LANES] = {250, 550, 1100, 2000, 3400, 5500, 8500, 13000}, BAND_Q = 1.4;
static const double HIGHEST_BAND = 0.42; /* of the rate */
static const float SILENT_POWER = 1e-12F;
enum { BAND_RING_FRAMES = 64 };

/* Resonators on the signal's slope. */
static Filters design_bands(double rate_hz)
{
    Filters bands = {0};
    for (int lane = 0; lane < LANES; lane++) {
        const double angle = 2 * M_PI * fmin(BAND_HZ[lane] / rate_hz, HIGHEST_BAND),
                     radius = exp(-angle / (2 * BAND_Q));
        bands.zero[lane] = 1;
        bands.first[lane] = 2 * radius * cos(angle);
        bands.second[lane] = -radius * radius;
    }
    return bands;
}

Levels levels_measure(const Track *track, CpuLevel cpu, Arena *arena)
{
    const int step = max_int(frames_in(STEP_SECONDS, track->rate_hz), 1),
              reach = frames_in(REACH_SECONDS, track->rate_hz);
    const int first = max_int(track->real_from, -reach), last = min_int(track->real_to, track->frames + reach);
    Levels levels = {click_kernels(cpu),
                     design_bands(track->rate_hz),
                     track->rate_hz / step,
                     step,
                     first,
                     divide_up(last - first, step),
                     NULL};
    levels.power = ARENA_RAW(arena, Octet, levels.steps);
    levels.kernels.ring_power(&levels.bands, track->mended + first, step, levels.steps, levels.power);
    return levels;
}

WIDE void levels_between(const Levels *levels, int frame, double from_seconds, double to_seconds, Octet *power)
{
    const double now = (double)(frame - levels->first_frame) / levels->step_frames;
    const int from = clamp_int(now + from_seconds * levels->steps_per_second, 0, levels->steps - 1);
    const int to = clamp_int(now + to_seconds * levels->steps_per_second, from + 1, levels->steps);
    Octet sum = {0};
    for (int step = from; step < to; step++)
        sum += levels->power[step];
    *power = sum / (float)(to - from) + SILENT_POWER;
}

void levels_of_click(const Levels *levels, const Click *click, Octet *power)
{
    float wave[WAVE_MOST_FRAMES + BAND_RING_FRAMES];
    const int count = click->wave_frames + BAND_RING_FRAMES;
    memcpy(wave, click->wave, click->wave_frames * sizeof(float));
    memset(wave + click->wave_frames, 0, BAND_RING_FRAMES * sizeof(float));
    levels->kernels.ring_power(&levels->bands, wave, count, 1, power);
    *power = *power * ((float)count / levels->step_frames) + SILENT_POWER;
}
