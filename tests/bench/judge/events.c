/* Lists the events that declick finds in a damaged clip, for fit.py.
 *
 *     judge-events RATE SELF_JUDGED < clip > events
 *
 * The clip is floats: the damaged samples, then as many clean ones. Each event is floats too: its signs, then the
 * shares of its slope and of its wave that are truly damage. With SELF_JUDGED 0 the truth stands in for the judge. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/restorers/declick/tile.h"

enum { MOST_FRAMES = 1 << 19 };

/* Whether an event is real shows best on the slope, where the music's bass and the rumble do not drown it. */
static const double SLOPE = 0.9;

typedef struct {
    const float *clean;
    bool is_self_judged;
} Truth;

/* Both are first filtered by 1 - emphasis/z. */
static float share_of_damage(const Track *track, const float *clean, const Click *click, double emphasis)
{
    double shared = 0, whole = 1e-30, last_wave = 0, last_damage = 0;
    for (int t = 0, frame = click->wave_from; t < click->wave_frames; t++, frame++) {
        if (frame < 0 || frame >= track->frames)
            continue;
        const double damage = track->noisy[frame] - clean[frame], slope = click->wave[t] - emphasis * last_wave;
        shared += slope * (damage - emphasis * last_damage);
        whole += slope * slope;
        last_wave = click->wave[t];
        last_damage = damage;
    }
    return shared / whole;
}

static void list_events(void *context, Track *track, const Signs *signs)
{
    const Truth *truth = context;
    for (int i = 0; i < track->count; i++) {
        const float shares[] = {share_of_damage(track, truth->clean, &track->clicks[i], SLOPE),
                                share_of_damage(track, truth->clean, &track->clicks[i], 0)};
        fwrite(signs[i].values, sizeof signs[i].values, 1, stdout);
        fwrite(shares, sizeof shares, 1, stdout);
        if (!truth->is_self_judged)
            track->clicks[i].log_odds = shares[0] > 0.4 ? 3 : -3;
    }
}

int main(int count, char **arguments)
{
    if (count != 3)
        return EXIT_FAILURE;
    cpu_flush_denormals();
    Arena arena = {0};
    float *samples = ARENA_NEW(&arena, float, 2 * MOST_FRAMES);
    const int frames = fread(samples, 2 * sizeof(float), MOST_FRAMES, stdin);
    Truth truth = {samples + frames, strcmp(arguments[2], "0") != 0};
    Tile tile = {.channels = 1,
                 .quality = QUALITY_STANDARD,
                 .is_known_worn = true,
                 .cpu = cpu_level(),
                 .arena = &arena,
                 .observe = list_events,
                 .context = &truth};
    tile.tracks[0] = track_new(&arena, strtod(arguments[1], NULL), frames, 0, frames);
    memcpy(tile.tracks[0].noisy, samples, frames * sizeof(float));
    tile_mend(&tile, NULL);
    arena_free(&arena);
    return EXIT_SUCCESS;
}
