/* Each particle's latest sites, and the MCMC move that draws them again (Gilks and Berzuini 2001, Vermaak et al. 2002).
 *
 * Resampling leaves the particles with few distinct pasts, which is just what smoothing reads. The move proposes one
 * site anew from its prior given its neighbours, runs the Kalman filter over the window again, and accepts by the ratio
 * of the likelihoods, which leaves the posterior as it was. */
#pragma once

#include "core/restorers/stable_pf/paper/site.h"

/* The paper found nothing to gain past a lag of 10, and a move's cost grows with its window. */
enum { HISTORY_MOST_FRAMES = 11 };

/* The layout of a group's model rows: its shapes, a ring of sites, and the Kalman state at the window's start. */
typedef struct {
    int size;          /* of the Kalman state */
    int window_frames; /* the sites that may be moved; 0 if there are no moves */
    int64_t first;     /* the frame at the window's start */
    Row *trial_state;
    Site *trial_site;
} History;

History history_new(Arena *arena, int size, int window_frames);
int history_rows(const History *history);

Row *history_shapes(const Cloud *cloud, int group);

/* The ring holds the window, the site before it and the one after. `frame` may be -1. */
Site *history_site(const History *history, const Cloud *cloud, int group, int64_t frame);

/* Starts the window at `frame`, whose forecast the cloud now holds. */
void history_begin(History *history, const Cloud *cloud, int64_t frame);

/* Call once the cloud has advanced past samples[frame]. Slides the window, and makes `moves` moves for each particle.
 */
void history_move(History *history, const Cloud *cloud, SitePrior *prior, const float *samples, int64_t frame,
                  int moves);
