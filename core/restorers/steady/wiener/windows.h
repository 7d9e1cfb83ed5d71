/* Chooses the filter's window from moment to moment: long for held notes, short for speech and drums. */
#pragma once

#include "core/math/fourier/stft.h"
#include "core/restorers/steady/wiener/wiener.h"

enum { WINDOW_LENGTHS = 3 };

typedef struct {
    StftShape shape;
    float *shares; /* of the result, at every step_frames from 0 to past the end. NULL means all of it */
    int64_t step_frames, steps;
} Window;

/* A shape that the pilot's decimation divides. */
StftShape window_shape(const SteadyTask *task, const Pilot *pilot, double seconds);

/* The same shape at the pilot's rate. */
static inline StftShape window_narrowed(StftShape shape, const Pilot *pilot)
{
    return (StftShape){shape.window, shape.size / pilot->decimation, shape.hop / pilot->decimation};
}

/* Gives the windows shares that sum to 1 at every frame, in the segment's arena. */
void windows_share_out(const SteadyTask *task, const Pilot *pilot, Window windows[WINDOW_LENGTHS]);

float window_share_at(const Window *window, int64_t frame);
bool window_has_share(const Window *window, int64_t from, int64_t to);
