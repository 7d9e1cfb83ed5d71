/* Sets up a tile of any signal, from the settings and the survey's findings. */
#pragma once

#include "core/restorers/declick/declick.h"
#include "core/restorers/declick/tile.h"
#include "core/restorers/declick/track/ladder.h"

enum {
    TILE_MOST_FRAMES = 400000, /* at the rate of analysis: a pair's tile then fits in a restorer's memory */
    TILE_LEAST_FRAMES = 64,    /* in less, a click cannot be told from music */
};

typedef struct {
    DeclickSummary summary;
    bool has_imprint; /* from a groove or sample that holds noise alone */
    float imprint[IMPRINT_FRAMES];
} Findings;

/* A tile without tracks. */
Tile tile_for(const Recording *recording, const Settings *settings, const Findings *findings, CpuLevel cpu,
              Arena *arena);

/* Gives it the frames [from, to) of the signal, less `removed` unless that is NULL. A mono recording makes one track,
 * however it is panned. */
void tile_load(Tile *tile, const Ladder *ladder, const Signal *signal, float *const *removed, int64_t from, int64_t to);
