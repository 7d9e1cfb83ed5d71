/* The long view: a channel as mended so far, seen a block at a time through a long autoregressive model. */
#pragma once

#include "core/math/filters/ar.h"
#include "core/math/fourier/correlator.h"
#include "core/restorers/stable_pf/impulses.h"

typedef struct {
    const Channel *channel;
    ArKernels ar;
    int order;        /* may be lowered from what view_new sets, and raised again */
    int hop_frames;   /* of the blocks */
    int level_frames; /* to each side of an impulse, over which the excitation is measured */
    float *mended;    /* the samples less the impulses so far, with room before and after */

    /* Of the block in hand, from frame `origin`. `errors` is A times the mended samples, and `pulls` is A' times that.
     * They reach past the block as far as any impulse that starts in it does, with its level_frames. */
    int64_t origin;
    float *a, *correlation, *errors, *pulls;
    Correlator correlator;
    double *scratch;
} LongView;

/* Nothing is mended yet. It lives in the channel's arena. */
LongView view_new(const Channel *channel);
void view_close(LongView *view);

/* Fits the model to one block, and takes that block in hand. */
void view_turn_to(LongView *view, int64_t block);

/* Sets one mended sample of the block in hand, and keeps the errors and the pulls true. */
void view_mend(LongView *view, int64_t frame, float sample);
