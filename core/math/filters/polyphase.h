/* Changes a signal's rate by a small ratio, with no delay, through a windowed sinc as short as the caller likes.
 *
 * A click must stay short to be found and mended, and libsoxr has no filter that rings for less than some dozens of
 * samples. The cutoff is at half the lower rate, so a short filter aliases a little, and white noise stays white. */
#pragma once

#include <stdint.h>

#include "core/base/memory.h"
#include "core/math/cpu.h"

typedef struct {
    int up, down; /* the new rate is up / down of the old */
    int reach;    /* of the sinc each way, in samples of the lower rate */
} Polyphase;

/* Where an array lies in a longer signal. */
typedef struct {
    int64_t first_frame, frames;
} PolyphaseSpan;

/* The output's frame j is the input's signal at frame j * down / up. Beyond the input's ends, its end samples stand in.
 */
void polyphase_convert(Polyphase ratio, CpuLevel cpu, const float *in, PolyphaseSpan in_span, float *out,
                       PolyphaseSpan out_span, Arena *arena);
