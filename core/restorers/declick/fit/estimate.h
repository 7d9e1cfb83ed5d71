/* Estimates the click in one span: the mean of its posterior over every shape. */
#pragma once

#include "core/restorers/declick/fit/imprint.h"
#include "core/restorers/declick/fit/mixture.h"

/* The span's own earlier clicks must have been given back to the music, and `click` holds the best of their log odds.
 * It teaches the imprint unless `sums` is NULL. Returns false if the span holds no click. */
bool estimate_click(Fitter *fitter, ImprintSums *sums, int from, int to, Click *click);
