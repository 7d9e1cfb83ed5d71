#include "core/restorers/stable_pf/lowered.h"

#include "core/math/scalar.h"

void lowered_raise_impulses(const Band *band, const Impulses *impulses)
{
    for (Impulse *impulse = impulses->list; impulse < impulses->list + impulses->count; impulse++) {
        const int64_t from = band_whole_frame(band, impulse->from),
                      to = band_whole_frame(band, impulse->from + impulse->frames);
        *impulse = (Impulse){(int32_t)from, (int32_t)max_int(to - from, 1), impulse->probability};
    }
}

void lowered_raise_removal(const Band *band, const float *samples, const float *low_removed, const Impulses *impulses,
                           float hiss_share, float *removed)
{
    const int64_t frames = band->whole.frames;
    const Arena mark = *band->arena;
    float *within = ARENA_NEW(band->arena, float, frames);
    band_raise(band, band->samples, within);
    band_raise(band, low_removed, removed);
    const int64_t ringing = divide_up(band->lowering.reach * band->lowering.down, band->lowering.up);
    int64_t t = 0;
    for (int64_t i = 0; i <= impulses->count; i++) {
        const Impulse next = i < impulses->count ? impulses->list[i] : (Impulse){(int32_t)(frames + ringing), 0, 1};
        if (next.probability == 0)
            continue;
        for (; t < next.from - ringing; t++)
            removed[t] = hiss_share > 0 ? removed[t] + hiss_share * (samples[t] - within[t]) : 0;
        for (; t < min_int(next.from + next.frames + ringing, frames); t++)
            removed[t] += samples[t] - within[t];
    }
    arena_rewind(band->arena, mark);
}

void lowered_raise_variance(const Band *band, const float *low_variance, float *variance)
{
    for (int64_t t = 0; t < band->whole.frames; t++)
        variance[t] = low_variance[band_low_frame(band, t)];
}
