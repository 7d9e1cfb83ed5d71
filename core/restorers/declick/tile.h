/* Mends a tile: some seconds of one channel or of a pair. Sweeps alternate with judgements, each sweep with a longer
 * model of the music and a better idea of this record's clicks. */
#pragma once

#include "core/restorers/declick/fit/sweep.h"
#include "core/restorers/declick/judge/signs.h"
#include "core/restorers/restorer.h"

/* What the judged clicks of some stretch of sound come to. */
typedef struct {
    double seconds;    /* of one channel, summed over the channels */
    double expected;   /* clicks: the sum of their probabilities */
    double sure;       /* how many are beyond fair doubt */
    double loud;       /* and how many of those would be heard even on a good record */
    double sure_share; /* their energy over the music's power, in seconds */
} ClickTally;

typedef struct {
    Track tracks[GROUP_CHANNELS];
    Shapes *shapes[GROUP_CHANNELS];
    int channels;
    float copy_gain; /* where one track stands for a pair: of the right channel against the left */
    Quality quality;
    double bias;        /* added to every event's log odds */
    bool is_known_worn; /* from the survey; else the tile's own clicks decide */
    bool is_thorough;   /* no sweep spares any block */
    bool wants_variance;
    double full_scale;
    const float *imprint; /* to start from, or NULL */
    CpuLevel cpu;
    Arena *arena;
    ClickTally tally; /* of the last judgement */

    /* For the fitting of the judge's weights; may be NULL. It sees each judgement, and may change it. */
    void (*observe)(void *context, Track *track, const Signs *signs);
    void *context;
} Tile;

/* Both return false if the watch stopped them. The first makes only the first sweep, and the tally. */
bool tile_inspect(Tile *tile, const Watch *watch);
bool tile_mend(Tile *tile, const Watch *watch);

void tally_add(ClickTally *sum, const ClickTally *part);

/* Whether clicks are so many, or so loud, that the faint ones among them must be damage too. */
bool tally_is_worn(const ClickTally *tally);
