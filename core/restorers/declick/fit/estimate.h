/* Estimates the click in one span: the mean of its posterior over every shape. */
#pragma once

#include "core/restorers/declick/fit/burst.h"
#include "core/restorers/declick/fit/imprint.h"

typedef struct {
    int iterations;  /* of each click's envelope */
    int tunings;     /* of a ringing click's own pitch and decay */
    double boldness; /* the music's variance is divided by this: what a sweep leaves, the next takes for music */
    bool tries_ringing;
    bool wants_variance;
} Effort;

typedef struct {
    const Music *music;
    Shapes *shapes;
    Effort effort;
    ImprintSums *sums; /* or NULL, if the imprint is not being learnt */
    Bank tuned[2];     /* the best so far and the one on trial, in either order */
    Burst bursts[4];   /* of the common bank, the ringing one, and those two */
} Estimator;

/* The span's own earlier clicks must have been given back to the music; `click` holds the best of their log odds.
 * Returns false if it holds no click. */
bool estimate_click(Estimator *estimator, int from, int to, Click *click);
