/* Tells independent heavy-tailed noise from a disc's clicks. */
#pragma once

#include "core/restorers/restorer.h"

typedef struct {
    double per_second;    /* outliers in one channel */
    bool are_independent; /* they are frequent, and each is a single sample */
} Spikes;

Spikes spikes_survey(const Survey *survey);
