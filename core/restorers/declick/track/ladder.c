#include "core/restorers/declick/track/ladder.h"

#include <stdlib.h>

#include "core/math/floats.h"
#include "core/math/scalar.h"
#include "core/math/wide.h"

/* The way down is a triangle that spans two frames of analysis. */
static float down_tap(int factor, int offset)
{
    return (float)(factor - abs(offset)) / (factor * factor);
}

static double down_gain(int factor, double cycles_per_frame)
{
    double gain = 0;
    for (int offset = 1 - factor; offset < factor; offset++)
        gain += down_tap(factor, offset) * cos(2 * M_PI * cycles_per_frame * offset);
    return gain;
}

/* The windowed inverse transform of 1 / down_gain over the band of analysis. */
static float up_tap(int factor, int offset)
{
    enum { POINTS = 64 };
    double sum = 0;
    for (int point = 0; point < POINTS; point++) {
        const double cycles_per_frame = (point + 0.5) / (2 * POINTS * factor);
        sum += cos(2 * M_PI * cycles_per_frame * offset) / down_gain(factor, cycles_per_frame);
    }
    const double angle = M_PI * offset / (LADDER_REACH * factor),
                 blackman = 0.42 + 0.5 * cos(angle) + 0.08 * cos(2 * angle);
    return blackman * sum / POINTS;
}

Ladder ladder_for(double rate_hz)
{
    const int factor = clamp_int(ceil(rate_hz / TRACK_MOST_HZ), 1, LADDER_MOST_FACTOR);
    Ladder ladder = {factor, rate_hz / factor, factor > 1 ? LADDER_REACH : 0, {1}};
    for (int offset = 0; offset < ladder.reach * factor; offset++)
        ladder.up[offset] = up_tap(factor, offset);
    return ladder;
}

WIDE Track ladder_descend(const Ladder *ladder, const Source *source, int64_t from, int64_t to, Arena *arena)
{
    const int factor = ladder->factor;
    Track track = track_new(arena, ladder->rate_hz, divide_up(to - from, factor), -(from / factor),
                            divide_up(source->frames - from, factor));
    for (int t = track.real_from; factor == 1 && t < track.real_to; t++)
        track.noisy[t] = source_at(source, from + t);
    for (int t = track.real_from; factor > 1 && t < track.real_to; t++) {
        const int64_t centre = from + (int64_t)t * factor;
        float sum = source_at(source, centre) * down_tap(factor, 0);
        for (int offset = 1; offset < factor; offset++) {
            const float pair = source_at(source, max_int(centre - offset, 0)) +
                               source_at(source, min_int(centre + offset, source->frames - 1));
            sum += down_tap(factor, offset) * pair;
        }
        track.noisy[t] = sum;
    }
    track.offset = floats_sum(track.noisy, track.frames) / track.frames;
    for (int t = track.real_from; t < track.real_to; t++)
        track.noisy[t] -= track.offset;
    return track;
}

float ladder_ascend(const Ladder *ladder, const float *low, int count, int frame)
{
    const int factor = ladder->factor, reach = ladder->reach * factor;
    const int last = min_int((frame + reach) / factor, count - 1);
    float sum = 0;
    for (int t = divide_up(max_int(frame - reach, 0), factor); t <= last; t++)
        sum += low[t] * ladder->up[abs(frame - t * factor)];
    return sum;
}
