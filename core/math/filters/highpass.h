/* A quick high-pass filter for measurements: four equal poles, and no care for phase. */
#pragma once

#include <stdint.h>

/* The filter needs `settling_frames` to forget how it began, and so many are zero at the start of `out`. */
void highpass_run(const float *x, int64_t frames, double corner_cycles, int64_t settling_frames, float *out);
