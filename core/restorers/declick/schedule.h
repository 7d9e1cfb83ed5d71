/* The sweeps that each quality makes. */
#pragma once

#include "core/restorers/declick/fit/sweep.h"
#include "core/restorers/restorer.h"

enum { MOST_SWEEPS = 5 };

typedef struct {
    int count;
    SweepPlan sweeps[MOST_SWEEPS];
} Schedule;

Schedule schedule_for(Quality quality);
