/* The Gibbs draw of a row of Gabor atoms that are orthogonal to one another: equations 10 and 11 of the paper. */
#pragma once

#include "core/math/draws/lanes.h"

/* Every array has `count` entries, a multiple of LANES. An indicator is 0 or 1. */
typedef struct {
    int count;
    const float *seen_re, *seen_im;        /* the residual's projection on each atom */
    float *re, *im, *on;                   /* the coefficients and indicators, which are redrawn */
    float *change_re, *change_im;          /* receive the new coefficients less the old */
    const float *before, *after;           /* the indicators of the neighbours in time */
    const float *beside;                   /* those in frequency: entries i and i + 1 */
    const float *profile;                  /* f(m), or 0 for a place that holds no atom */
    float scale;                           /* nu */
    float noise;                           /* sigma squared */
    float odds, time_pull, frequency_pull; /* the prior log odds of a lone atom, and what each active neighbour adds */
} AtomRow;

/* Over the atoms that came out active: what the draw of nu needs. */
typedef struct {
    float active, precision; /* their number, and the sum of f(m) / s */
} AtomTally;

typedef struct {
    AtomTally (*draw)(const AtomRow *row, LaneRandom *random);
} AtomKernels;

AtomKernels atoms_kernels(CpuLevel level);
void atoms_use_avx2(AtomKernels *kernels);
