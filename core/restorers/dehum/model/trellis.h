/* The best path through noisy evidence over time, on a grid of states. */
#pragma once

#include <stdbool.h>

typedef struct {
    int steps, states;
    float *scores;    /* log likelihoods, state after state within a step */
    float stiffness;  /* a move of d states costs this times d^2 */
    float jump_cost;  /* but never more than this */
    bool is_circular; /* the last state is next to the first */
} Trellis;

/* Viterbi's best path: a state for each step. Spoils the scores. */
void trellis_best_path(const Trellis *trellis, int *path);
