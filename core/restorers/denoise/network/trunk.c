#include "core/restorers/denoise/network/trunk.h"

#include <string.h>

#include "core/math/octet.h"
#include "core/math/wide.h"

static const float LEAST_VARIANCE = 1e-5F;

static void add_into(float *restrict sum, const float *restrict more, int count)
{
    for (int i = 0; i < count; i++)
        sum[i] += more[i];
}

/* Gives each band zero mean and unit variance over the channels. */
static void normalise(const float *restrict state, int width, float *restrict even)
{
    float means[BANDS] = {0}, scales[BANDS] = {0};
    for (int at = 0; at < width * BANDS; at += BANDS)
        add_into(means, state + at, BANDS);
    for (int band = 0; band < BANDS; band++)
        means[band] /= (float)width;
    for (int at = 0; at < width * BANDS; at += BANDS)
        for (int band = 0; band < BANDS; band++)
            scales[band] += (state[at + band] - means[band]) * (state[at + band] - means[band]);
    for (int band = 0; band < BANDS; band++)
        scales[band] = 1 / sqrtf(scales[band] / (float)width + LEAST_VARIANCE);
    for (int at = 0; at < width * BANDS; at += BANDS)
        for (int band = 0; band < BANDS; band++)
            even[at + band] = (state[at + band] - means[band]) * scales[band];
}

/* Neighbours beyond an edge are zero. `even` has a margin of zeros, which is read and masked like any other edge. */
static void collect_taps(const Block *block, Plane even, int row, float *restrict taps)
{
    for (int tap = 0; tap < 3; tap++, taps += even.columns) {
        const int from = row + (tap - 1) * block->in_time;
        if (from >= 0 && from < even.rows)
            memcpy(taps, plane_row(even, from), even.columns * sizeof *taps);
        else
            memset(taps, 0, even.columns * sizeof *taps);
    }
    for (int way = -1; way <= 1; way += 2, taps += even.columns) {
        const int shift = way * block->in_pitch;
        const float *restrict near = plane_row(even, row) + shift;
        float is_within[BANDS];
        for (int band = 0; band < BANDS; band++)
            is_within[band] = (float)((unsigned)(band + shift) < BANDS);
        for (int at = 0; at < even.columns; at += BANDS)
            for (int band = 0; band < BANDS; band++)
                taps[at + band] = is_within[band] * near[at + band];
    }
}

static void add_across(const Block *block, const float *even, float *restrict bias)
{
    const int width = block->mix.outputs;
    float means[SLOW_WIDTH];
    for (int input = 0; input < width; input++) {
        Octet sums = {0};
        for (int band = 0; band < BANDS; band += LANES)
            sums += *(const LooseOctet *)(even + input * BANDS + band);
        means[input] = octet_sum(sums) * (1.0F / BANDS);
    }
    for (int output = 0; output < width; output += LANES) {
        Octet sums = *(const LooseOctet *)(block->mix.bias + output);
        for (int input = 0; input < width; input++)
            sums += means[input] * *(const LooseOctet *)(block->across + input * width + output);
        *(LooseOctet *)(bias + output) = sums;
    }
}

WIDE static void run_block(const Network *network, const Block *block, Plane state, Plane even, float *scratch)
{
    const int width = block->mix.outputs, size = state.columns;
    float *restrict taps = scratch, *restrict mixed = taps + BLOCK_TAPS * size, *restrict growth = mixed + size;
    float bias[SLOW_WIDTH];
    Dense mix = block->mix;
    mix.bias = bias;
    for (int row = 0, normalised = 0; row < state.rows; row++) {
        for (; normalised < min_int(row + block->in_time + 1, state.rows); normalised++)
            normalise(plane_row(state, normalised), width, plane_row(even, normalised));
        collect_taps(block, even, row, taps);
        add_across(block, plane_row(even, row), bias);
        network->kernels.dense(&mix, taps, BANDS, false, mixed);
        network->lanes.exp(mixed, growth, size);
        for (int i = 0; i < size; i++)
            mixed[i] *= growth[i] / (1 + growth[i]);
        network->kernels.dense(&block->out, mixed, BANDS, false, growth);
        add_into(plane_row(state, row), growth, size);
    }
}

Plane trunk_run(const Network *network, const Half *half, Plane features, Plane told)
{
    Arena *arena = network->arena;
    const Plane results = plane_raw(arena, features.rows, half->leave.outputs * BANDS);
    const Arena mark = *arena;
    const Plane state = plane_raw(arena, features.rows, half->enter.outputs * BANDS);
    const Plane even = plane_part(plane_raw(arena, state.rows + 2, state.columns), 1, state.rows);
    memset(even.values - BANDS, 0, BANDS * sizeof(float));
    memset(even.values + plane_size(even), 0, BANDS * sizeof(float));
    float *scratch = ARENA_RAW(arena, float, (BLOCK_TAPS + 2) * state.columns);
    for (int row = 0; row < state.rows; row++) {
        network->kernels.dense(&half->enter, plane_row(features, row), BANDS, false, plane_row(state, row));
        add_into(plane_row(state, row), half->place, state.columns);
        if (told.rows)
            add_into(plane_row(state, row), plane_row(told, row), state.columns);
    }
    for (int i = 0; i < half->block_count && watch_report(&network->watch, (double)i / half->block_count); i++)
        run_block(network, &half->blocks[i], state, even, scratch);
    for (int row = 0; row < state.rows; row++)
        network->kernels.dense(&half->leave, plane_row(state, row), BANDS, false, plane_row(results, row));
    arena_rewind(arena, mark);
    return results;
}
