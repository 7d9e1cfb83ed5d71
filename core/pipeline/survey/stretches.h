/* The stretches of a recording that the restorers study. */
#pragma once

#include "core/pipeline/survey/groove.h"

/* Chooses and reads the stretches of one group into `arena`, and sets them in the survey. `noise` may be NULL. */
bool stretches_read(Feed *feed, const Layout *layout, const Measures *measures, const Grooves *grooves,
                    const Span *noise, int group, Survey *survey, Arena *arena, Error *error);
