/* Every `up` outputs take `down` inputs. Laying the input out as `down` strands makes each pairing of an output phase
 * with a strand a plain FIR filter, which is vector work. */
#include "core/math/filters/polyphase.h"

#include <string.h>

#include "core/math/filters/ar.h"
#include "core/math/scalar.h"

enum { BATCH_CYCLES = 512 };

/* The weight of an input this many of its own samples from the output: a sinc under Blackman's window. */
static double weight_at(Polyphase ratio, double distance)
{
    const double narrowing = fmin((double)ratio.up / ratio.down, 1), x = M_PI * narrowing * distance;
    const double angle = x / ratio.reach;
    if (fabs(angle) >= M_PI)
        return 0;
    return narrowing * (x == 0 ? 1 : sin(x) / x) * (0.42 + 0.5 * cos(angle) + 0.08 * cos(2 * angle));
}

/* By phase, then strand, then cycle. Each phase passes a constant exactly. */
static float *make_taps(Polyphase ratio, int before, int span, Arena *arena)
{
    const int count = ratio.down * span;
    float *taps = ARENA_NEW(arena, float, (size_t)ratio.up *count);
    for (int phase = 0; phase < ratio.up; phase++) {
        double sum = 0;
        for (int i = 0; i < count; i++) {
            const int place = (i % span - before) * ratio.down + i / span;
            sum += taps[phase * count + i] = weight_at(ratio, place - (double)phase * ratio.down / ratio.up);
        }
        for (int i = 0; i < count; i++)
            taps[phase * count + i] /= sum;
    }
    return taps;
}

void polyphase_convert(Polyphase ratio, CpuLevel cpu, const float *in, PolyphaseSpan in_span, float *out,
                       PolyphaseSpan out_span, Arena *arena)
{
    const Arena mark = *arena;
    const ArKernels kernels = ar_kernels(cpu);
    const int before = divide_up(ratio.reach, min_int(ratio.up, ratio.down)), span = 2 * before + 1;
    const int length = BATCH_CYCLES + span;
    const float *taps = make_taps(ratio, before, span, arena);
    float *strands = ARENA_NEW(arena, float, (size_t)ratio.down *length), part[BATCH_CYCLES], sum[BATCH_CYCLES];
    const int64_t out_end = out_span.first_frame + out_span.frames;
    for (int64_t cycle = out_span.first_frame / ratio.up; cycle * ratio.up < out_end; cycle += BATCH_CYCLES) {
        const int64_t first = (cycle - before) * ratio.down - in_span.first_frame;
        for (int s = 0; s < ratio.down; s++)
            for (int i = 0; i < length; i++)
                strands[s * length + i] = in[clamp_int(first + i * ratio.down + s, 0, in_span.frames - 1)];
        for (int phase = 0; phase < ratio.up; phase++) {
            memset(sum, 0, sizeof sum);
            for (int s = 0; s < ratio.down; s++) {
                kernels.filter(strands + s * length, taps + (phase * ratio.down + s) * span, span, 1, part,
                               BATCH_CYCLES);
                kernels.add_scaled(sum, part, 1, BATCH_CYCLES);
            }
            int64_t j = cycle * ratio.up + phase - out_span.first_frame;
            for (int i = 0; i < BATCH_CYCLES && j < out_span.frames; i++, j += ratio.up)
                if (j >= 0)
                    out[j] = sum[i];
        }
    }
    arena_rewind(arena, mark);
}
