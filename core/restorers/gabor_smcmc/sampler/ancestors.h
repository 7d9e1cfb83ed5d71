/* The particles that each chunk leaves to the next, and the step that chooses among them: the paper's Appendix C. */
#pragma once

#include "core/restorers/gabor_smcmc/sampler/state.h"

/* All of the past that the next chunk can see or change. */
typedef struct {
    char *chunks;
    float *residual;
    float *overhang; /* what its last frames add to the next chunk */
} Particle;

typedef struct {
    int count;
    Particle *inherited, *kept; /* from the last chunk, and for the next */
    int current;                /* the inherited particle that is in the state, and has been rejuvenated there */
} Ancestors;

Ancestors ancestors_new(const State *state, int count, Arena *arena);

/* Keeps the state as a particle for the next chunk. The last is the state that the next chunk begins from. */
void ancestors_keep(Ancestors *ancestors, State *state, int index);

/* Call when a new chunk has been admitted. */
void ancestors_inherit(Ancestors *ancestors);

/* Draws the past anew from the inherited particles, given the newest chunk. */
void ancestors_redraw(Ancestors *ancestors, State *state);
