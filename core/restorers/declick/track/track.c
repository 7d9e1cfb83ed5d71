#include "core/restorers/declick/track/track.h"

#include <string.h>

#include "core/math/floats.h"
#include "core/math/scalar.h"

enum {
    FRAMES_PER_CLICK = 32, /* at the densest */
    POOL_PER_FRAME = 3,    /* the tails of waves overlap */
};

static float *new_samples(Arena *arena, int frames)
{
    return ARENA_NEW(arena, float, frames + 2 * TRACK_MARGIN) + TRACK_MARGIN;
}

static WavePool new_pool(Arena *arena, int frames)
{
    const int room = POOL_PER_FRAME * (frames + TRACK_MARGIN);
    return (WavePool){.values = ARENA_RAW(arena, float, room), .room = room};
}

Track track_new(Arena *arena, double rate_hz, int frames, int real_from, int real_to)
{
    const int room = (frames + TRACK_MARGIN) / FRAMES_PER_CLICK;
    return (Track){
        .rate_hz = rate_hz,
        .frames = frames,
        .real_from = max_int(real_from, -TRACK_MARGIN),
        .real_to = min_int(real_to, frames + TRACK_MARGIN),
        .noisy = new_samples(arena, frames),
        .mended = ARENA_RAW(arena, float, frames + 2 * TRACK_MARGIN) + TRACK_MARGIN,
        .rough = new_samples(arena, frames),
        .clicks = ARENA_RAW(arena, Click, room),
        .waiting = room,
        .room = room,
        .pool = new_pool(arena, frames),
        .spare = new_pool(arena, frames),
    };
}

void track_begin(Track *track)
{
    memcpy(track->mended - TRACK_MARGIN, track->noisy - TRACK_MARGIN,
           (track->frames + 2 * TRACK_MARGIN) * sizeof(float));
}

float *pool_store(WavePool *pool, const float *values, int count)
{
    if (pool->used + count > pool->room)
        return NULL;
    pool->used += count;
    return memcpy(pool->values + pool->used - count, values, count * sizeof *values);
}

void track_rewind(Track *track)
{
    const WavePool emptied = {.values = track->spare.values, .room = track->spare.room};
    track->spare = (WavePool){.values = track->pool.values, .room = track->pool.room};
    track->pool = emptied;
    while (track->count > 0) {
        Click click = track->clicks[--track->count];
        click.wave = pool_store(&track->pool, click.wave, click.wave_frames);
        click.variance = NULL;
        track->clicks[--track->waiting] = click;
    }
}

void track_dismiss(Track *track, float least)
{
    int kept = 0;
    for (int i = 0; i < track->count; i++) {
        const Click *click = &track->clicks[i];
        if (click->log_odds >= least) {
            track->clicks[kept++] = *click;
            continue;
        }
        for (int t = 0; t < click->wave_frames; t++)
            track->mended[click->wave_from + t] += click->wave[t];
    }
    track->count = kept;
}

double click_share(const Click *click, WavePart part)
{
    return logistic(click->log_odds + click->purity[part]);
}

double click_energy(const Click *click)
{
    return floats_energy(click->wave, click->wave_frames);
}
