/* What every restorer of steady noise does around its own method: it turns a pair to its axes, estimates the noise,
 * sets the floor for max_reduction_db, keeps digital silence, and turns the trace back to channels. */
#pragma once

#include "core/restorers/steady/study/study.h"
#include "core/restorers/steady/task.h"

/* Returns false only when the watch has told it to stop. */
typedef bool (*SteadyMethod)(const SteadyTask *task);

/* A Restorer's `restore`, for findings from steady_study. It takes the noise to be hiss. */
bool steady_restore(const Segment *segment, Removal *removal, SteadyMethod method);
bool steady_restore_kind(const Segment *segment, Removal *removal, SteadyKind kind, SteadyMethod method);

/* Hiss, unless the earlier stages have taken clicks out of this segment, in which case it may be either. */
SteadyKind steady_kind_of(const Segment *segment);
