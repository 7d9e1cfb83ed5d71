/* The mended signal's level through time in eight octave bands. */
#pragma once

#include "core/restorers/declick/track/track.h"

typedef struct {
    ClickKernels kernels;
    Filters bands;
    double steps_per_second;
    int step_frames, first_frame, steps;
    Octet *power; /* of each step */
} Levels;

Levels levels_measure(const Track *track, CpuLevel cpu, Arena *arena);

/* The mean power between two times, in seconds from `frame`. Times that were not recorded are left out. */
void levels_between(const Levels *levels, int frame, double from_seconds, double to_seconds, Octet *power);

/* The wave's energy in each band, spread over one step. */
void levels_of_click(const Levels *levels, const Click *click, Octet *power);
