/* One sweep along a track. Block by block it refits the music to the mended signal, looks for clicks in what is left,
 * and estimates each click, old or new, with all the others taken out. */
#pragma once

#include "core/base/watch.h"
#include "core/restorers/declick/fit/imprint.h"
#include "core/restorers/declick/fit/mixture.h"

typedef struct {
    MusicScale scale;
    Effort effort;
    double threshold;   /* the square of the deviations by which a matched filter must stand out */
    int rounds;         /* of looking, in each block: a large click hides the small ones near it */
    float kept_share;   /* of what the earlier sweeps made of a click: their errors differ, and partly cancel */
    bool is_local;      /* it passes over the blocks with no click from earlier sweeps, and no lone summit */
    bool reuses_models; /* such a block may keep the music of the one before */
    bool fills_rough;
    bool learns_imprint;
} SweepPlan;

/* Returns false if the watch stopped it. */
bool sweep_track(Track *track, Shapes *shapes, const SweepPlan *plan, CpuLevel cpu, Arena *arena, const Watch *watch);

/* estimate.c. Estimates the click in one span: the mean of its posterior over every shape. */

/* The span's own earlier clicks must have been given back to the music, and `click` holds the best of their log odds.
 * It teaches the imprint unless `sums` is NULL. Returns false if the span holds no click. */
bool estimate_click(Fitter *fitter, ImprintSums *sums, int from, int to, Click *click);
