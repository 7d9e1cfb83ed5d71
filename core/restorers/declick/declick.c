/* declick's entry in the table, and the cutting of a segment into tiles. */
#include "core/restorers/declick/declick.h"

#include "core/math/scalar.h"
#include "core/math/silence.h"
#include "core/restorers/declick/load.h"

static const double USED_CONTEXT_SECONDS = 0.06;
static const double SHARP_SHARE = 0.9; /* of the progress */

/* A tile is searched this far past its end, so that a click which begins in it is seen whole. */
enum { OVERLAP_FRAMES = 2 * BURST_MOST_FRAMES };

static const OptionSpec OPTIONS[DECLICK_OPTION_COUNT] = {
    [DECLICK_SENSITIVITY] = {"sensitivity", OPTION_NUMBER, 0, 1, ALWAYS(0.5), NULL, NULL,
                             "lower spares more of the music, and higher mends fainter and more doubtful clicks"},
};

/* Tiles go in order, and each sees the signal as those before have left it. So no click is removed twice. */
static bool mend_tile(const Segment *segment, const Ladder *ladder, int64_t from, int64_t to, const Watch *watch,
                      Removal *removal)
{
    const Signal *signal = &segment->signal;
    const Arena mark = *segment->arena;
    Tile tile = tile_for(&segment->recording, &segment->settings, segment->diagnosis, segment->cpu, segment->arena);
    tile.wants_variance = removal->variance[0] != NULL;
    tile_load(&tile, ladder, signal, removal->removed, from,
              min_int(to + OVERLAP_FRAMES * ladder->factor, signal->frames));
    bool is_wanted = tile_mend(&tile, watch);
    for (int c = 0; is_wanted && c < signal->channels; c++) {
        const Placement placement = {ladder, signal, c,         c < tile.channels ? 1 : tile.copy_gain,
                                     from,   to,     tile.bias, segment->cpu};
        is_wanted = repairs_make(&tile.tracks[c % tile.channels], &placement, watch, removal);
    }
    arena_rewind(segment->arena, mark);
    return is_wanted;
}

static bool restore(const Segment *segment, Removal *removal)
{
    const Signal *signal = &segment->signal;
    const double rate_hz = segment->recording.rate_hz;
    const Ladder ladder = ladder_for(rate_hz);
    const int64_t context = frames_in(USED_CONTEXT_SECONDS, rate_hz), from = max_int(segment->own_from - context, 0);
    const int64_t frames = min_int(segment->own_to + context, signal->frames) - from;
    if (frames < TILE_LEAST_FRAMES * ladder.factor)
        return true;
    const int64_t tiles = divide_up(frames, TILE_MOST_FRAMES * ladder.factor);
    for (int64_t index = 0; index < tiles; index++) {
        const Watch watch = watch_part(&segment->watch, SHARP_SHARE * index / tiles, SHARP_SHARE * (index + 1) / tiles);
        if (!mend_tile(segment, &ladder, from + frames * index / tiles, from + frames * (index + 1) / tiles, &watch,
                       removal))
            return false;
    }
    const Watch last = watch_part(&segment->watch, SHARP_SHARE, 1);
    if (((const DeclickDiagnosis *)segment->diagnosis)->has_dull_pops && !dull_mend(segment, &last, removal))
        return false;
    for (int c = 0; c < signal->channels; c++)
        silence_keep(signal->samples[c], signal->frames, rate_hz, removal->removed[c]);
    return true;
}

const Restorer declick_restorer = {
    .name = "declick",
    .help = "mends clicks, crackle and pops from both sides, and leaves every other sample as it was",
    .options = OPTIONS,
    .option_count = DECLICK_OPTION_COUNT,
    .context_seconds = 0.25,
    .cost = {0.004, 0.011, 0.04},
    .mends_clicks = true,
    .diagnosis_bytes = sizeof(DeclickDiagnosis),
    .study = declick_study,
    .restore = restore,
};
