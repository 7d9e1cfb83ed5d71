/* The one decision for a whole recording: whether it is noisy. */
#pragma once

#include "core/restorers/denoise/ranges.h"

typedef enum {
    TREAT_NOTHING,
    TREAT_REPAIRS,  /* the floor is a good recording's, so only what the repairs left of their clicks is removed */
    TREAT_AS_FIRST, /* for a second axis: see faint_side.h */
    TREAT_ALL,
} Treatment;

typedef struct {
    Axes axes;
    Treatment treatment[GROUP_CHANNELS]; /* of each axis */
    bool has_sample;                     /* of the noise alone, from the user */
    float sample[GROUP_CHANNELS][MOST_RANGES][BANDS];
} DenoiseDiagnosis;

bool denoise_study(const Survey *survey, void *diagnosis, Verdict *verdict);
