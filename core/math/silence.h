/* Digital silence: runs of exact zeros too long to be chance. It holds neither music nor damage. */
#pragma once

#include <stdint.h>

typedef struct {
    int64_t from, to;
} Silence;

/* The first run of silence at or after frame `from`. If there is none, both its ends are `frames`. A run that reaches
 * an end of the signal is judged by the part that is there. */
Silence silence_next(const float *samples, int64_t frames, int64_t from, double rate_hz);

/* Zeroes `values` wherever `samples` is silent. */
void silence_keep(const float *samples, int64_t frames, double rate_hz, float *values);
