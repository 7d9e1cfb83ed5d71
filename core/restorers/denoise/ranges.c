#include "core/restorers/denoise/ranges.h"

int ranges_at(double rate_hz, Range ranges[MOST_RANGES])
{
    const double wanted = LEARNT_SHORT_SIZE * rate_hz / LEARNT_RATE_HZ;
    int size = 16;
    while (size * M_SQRT2 * sqrt(1.5) < wanted)
        size *= 2;
    if (size * sqrt(1.5) < wanted)
        size += size / 2;
    ranges[0] = (Range){size, 0};
    ranges[1] = (Range){LEARNT_SHORT_SIZE, (double)LEARNT_SHORT_SIZE / size};
    return size > LEARNT_SHORT_SIZE ? 2 : 1;
}

Network *range_open(Range range, const Recording *recording, CpuLevel cpu, Arena *arena)
{
    return network_open(range.short_size, recording_power(recording), cpu, arena);
}

static void add_shares(const Network *network, Range range, float shares[BANDS])
{
    const Scale *scale = &network->scales[SCALE_LONG];
    for (int cell = 0; cell < scale->cell_count; cell++) {
        const double from = fmax(scale->first_bin[cell], range.kept_share * scale->hop);
        const double share = fmax(fmin(scale->first_bin[cell + 1], scale->hop) - from, 0) / scale->hop;
        shares[scale->band[cell]] += share * (1 - scale->upper[cell]);
        shares[scale->band[cell] + 1] += share * scale->upper[cell];
    }
}

static void mirror_ends(float *samples, int64_t frames, int64_t before, int64_t after)
{
    for (int64_t away = 0; away < max_int(before, after); away++) {
        const int64_t turn = away % (2 * frames), from_end = min_int(turn, 2 * frames - 1 - turn);
        if (away < before)
            samples[-1 - away] = samples[from_end];
        if (away < after)
            samples[frames + away] = samples[frames - 1 - from_end];
    }
}

Staged range_stage(const Network *network, Range range, const Signal *signal, const Axes *axes, int axis,
                   const float *removed)
{
    const int64_t step = network->step_frames, lead = step + signal->first_frame % step;
    const int64_t steps = divide_up(lead + signal->frames, step) + 1, frames = steps * step;
    float *padded = ARENA_RAW(network->arena, float, frames), *samples = padded + lead;
    float *clicks = ARENA_NEW(network->arena, float, frames);
    axes_project(axes, axis, signal, samples);
    for (int64_t t = 0; removed && t < signal->frames; t++)
        samples[t] -= removed[t];
    mirror_ends(samples, signal->frames, lead, frames - lead - signal->frames);
    Staged staged = {{padded, clicks, (int)steps}, clicks + lead, lead, {0}, infrasound_take(network, padded, frames)};
    add_shares(network, range, staged.shares);
    return staged;
}
