/* The lead-in and run-out grooves: the stretches at a side's ends that hold surface noise alone. */
#pragma once

#include "core/pipeline/survey/feed.h"

typedef struct {
    Span lead_in, run_out; /* without the needle's drop or lift; empty where none was found */
    Span music;            /* what lies between, with a margin for a quiet opening and a dying note */
} Grooves;

bool groove_find(Feed *feed, const Layout *layout, Grooves *grooves, Error *error);
