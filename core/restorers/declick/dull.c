/* A pop with no sharp edge shows nothing in the top band, by which the sweeps first find a click, and is longer than
 * their longest span. Played four times as fast, it is a click like any other. So the bass is mended once more that
 * way. */
#include "core/math/filters/polyphase.h"
#include "core/math/floats.h"
#include "core/math/scalar.h"
#include "core/restorers/declick/judge/parts.h"
#include "core/restorers/declick/load.h"

static const double BASS_RATE_HZ = 5500, SPEED_UP = 4;
enum { FILTER_REACH = 10 };

static Polyphase way_down(const Recording *recording)
{
    return (Polyphase){1, (int)lround(recording->rate_hz / BASS_RATE_HZ), FILTER_REACH};
}

/* With no channels where there is no bass to speak of. `removed` may be NULL. */
static Tile bass_tile(const Recording *recording, const Settings *settings, const Signal *signal, float *const *removed,
                      CpuLevel cpu, Arena *arena)
{
    const Polyphase down = way_down(recording);
    Tile tile = tile_for(recording, settings, &(DeclickDiagnosis){0}, cpu, arena);
    Signal bass = {signal->channels, .frames = min_int(signal->frames / down.down, TILE_MOST_FRAMES)};
    if (down.down < 2 || bass.frames < TILE_LEAST_FRAMES)
        return tile;
    for (int c = 0; c < signal->channels; c++) {
        float *low = ARENA_NEW(arena, float, bass.frames);
        const Arena mark = *arena;
        float *rest = removed ? ARENA_NEW(arena, float, signal->frames) : NULL;
        for (int64_t t = 0; rest && t < signal->frames; t++)
            rest[t] = signal->samples[c][t] - removed[c][t];
        polyphase_convert(down, cpu, rest ? rest : signal->samples[c], (PolyphaseSpan){0, signal->frames}, low,
                          (PolyphaseSpan){0, bass.frames}, arena);
        arena_rewind(arena, mark);
        bass.samples[c] = low;
    }
    const Ladder ladder = ladder_for(SPEED_UP * recording->rate_hz / down.down);
    tile_load(&tile, &ladder, &bass, NULL, 0, bass.frames);
    for (int c = 0; c < tile.channels; c++)
        tile.tracks[c].quantum = find_quantum(signal->samples[c], signal->frames, tile.full_scale);
    return tile;
}

bool dull_inspect(const Survey *survey, const Signal *signal, const Watch *watch, ClickTally *tally)
{
    const Arena mark = *survey->arena;
    Tile tile = bass_tile(&survey->recording, &survey->settings, signal, NULL, survey->cpu, survey->arena);
    const bool is_wanted = tile.channels == 0 || tile_inspect(&tile, watch);
    tally_add(tally, &tile.tally);
    arena_rewind(survey->arena, mark);
    return is_wanted;
}

static void remove_pop(const Segment *segment, const Tile *tile, int channel, const Click *click, Removal *removal)
{
    const Arena mark = *segment->arena;
    const int factor = way_down(&segment->recording).down;
    const float gain = channel < tile->channels ? 1 : tile->copy_gain;
    const PolyphaseSpan low = {click->wave_from - FILTER_REACH, click->wave_frames + 2 * FILTER_REACH};
    const int64_t from = max_int(low.first_frame * factor, 0),
                  frames = min_int((low.first_frame + low.frames) * factor, segment->signal.frames) - from;
    if (frames <= 0 || gain == 0)
        return;
    float *damage = ARENA_NEW(segment->arena, float, low.frames), *pop = ARENA_NEW(segment->arena, float, frames);
    parts_damage(click, tile->tracks[0].rate_hz, damage + FILTER_REACH);
    polyphase_convert((Polyphase){factor, 1, FILTER_REACH}, segment->cpu, damage, low, pop,
                      (PolyphaseSpan){from, frames}, segment->arena);
    for (int64_t t = 0; t < frames; t++) {
        const int64_t nearest = (from + t + factor / 2) / factor - click->wave_from;
        removal->removed[channel][from + t] += gain * pop[t];
        if (removal->variance[channel] && click->variance && nearest >= 0 && nearest < click->wave_frames)
            removal->variance[channel][from + t] += (float)square(gain) * click->variance[nearest];
    }
    log_repair(removal->log, (Repair){from, frames, channel, fabsf(gain) * floats_peak(pop, frames),
                                      .probability = (float)logistic(click->log_odds - tile->bias)});
    arena_rewind(segment->arena, mark);
}

bool dull_mend(const Segment *segment, const Watch *watch, Removal *removal)
{
    Tile tile = bass_tile(&segment->recording, &segment->settings, &segment->signal, removal->removed, segment->cpu,
                          segment->arena);
    tile.wants_variance = removal->variance[0] != NULL;
    tile.is_known_worn = tile.is_thorough = true;
    if (tile.channels > 0 && !tile_mend(&tile, watch))
        return false;
    for (int c = 0; tile.channels > 0 && c < segment->signal.channels; c++) {
        const Track *track = &tile.tracks[c % tile.channels];
        for (const Click *click = track->clicks; click < track->clicks + track->count; click++)
            remove_pop(segment, &tile, c, click, removal);
    }
    return true;
}
