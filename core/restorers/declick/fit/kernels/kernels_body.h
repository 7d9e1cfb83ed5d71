/* The text of the kernels, in the compiler's portable vectors. kernels.c and kernels_avx2.c each compile it. */
#pragma once

#include <string.h>

#include "core/math/scalar.h"
#include "core/restorers/declick/fit/kernels/kernels.h"
#include "core/restorers/declick/fit/kernels/posterior_body.h"

typedef struct {
    Octet input, shelved, last, before_last;
} FilterState;

static inline void filter_step(const Filters *filters, FilterState *state, const Octet *input)
{
    state->shelved = (*input - filters->zero * state->input) + filters->pole * state->shelved;
    const Octet output = (state->shelved + filters->second * state->before_last) + filters->first * state->last;
    state->input = *input;
    state->before_last = state->last;
    state->last = output;
}

static void ring(const Filters *filters, const float *x, int count, int step, Octet *out)
{
    const Filters held = *filters;
    FilterState state = {0};
    for (int t = 0; t < count; t++, x += step, out += step) {
        const Octet input = octet_of(*x);
        filter_step(&held, &state, &input);
        *out = state.last;
    }
}

static void ring_power(const Filters *filters, const float *x, int frames, int steps, Octet *power)
{
    const Filters held = *filters;
    FilterState state = {0};
    for (int step = 0; step < steps; step++) {
        Octet energy = {0};
        for (int t = 0; t < frames; t++) {
            const Octet input = octet_of(*x++);
            filter_step(&held, &state, &input);
            energy += state.last * state.last;
        }
        power[step] = energy / (float)frames;
    }
}

static void ring_each(const Filters *filters, Octet *x, int count)
{
    const Filters held = *filters;
    FilterState state = {0};
    for (int t = 0; t < count; t++) {
        filter_step(&held, &state, &x[t]);
        x[t] = state.last;
    }
}

enum { LAGS_AT_ONCE = 8 };

static void match(const Octet *g, int taps, const float *x, int count, Octet *out)
{
    for (int lag = 0; lag < count; lag += LAGS_AT_ONCE) {
        Octet sums[LAGS_AT_ONCE] = {0};
        const float *from = x + lag;
#pragma GCC unroll 8
        for (int t = 0; t < taps; t++)
            for (int k = 0; k < LAGS_AT_ONCE; k++)
                sums[k] += g[t] * from[t + k];
        for (int k = 0; k < LAGS_AT_ONCE; k++)
            out[lag + k] = sums[k];
    }
}

static void match_each(const Octet *g, int taps, const Octet *x, int count, Octet *out)
{
    for (int lag = 0; lag < count; lag += LAGS_AT_ONCE) {
        Octet sums[LAGS_AT_ONCE] = {0};
        const Octet *from = x + lag;
        for (int t = 0; t < taps; t++)
            for (int k = 0; k < LAGS_AT_ONCE; k++)
                sums[k] += g[t] * from[t + k];
        for (int k = 0; k < LAGS_AT_ONCE; k++)
            out[lag + k] = sums[k];
    }
}

INLINED Octet add_lanes(Octet a, Octet b)
{
    return a + b;
}

/* Lane i of the result joins all the lanes of x[i], which is spoilt. */
INLINED Octet join_lanes(Octet x[LANES], Octet (*join)(Octet, Octet))
{
#pragma GCC unroll 8
    for (int i = 0; i < LANES - 2; i++) {
        const Octet a = x[2 * i % LANES], b = x[(2 * i + 1) % LANES];
        x[i % (LANES / 2)] = join(__builtin_shufflevector(a, b, 0, 2, 8, 10, 4, 6, 12, 14),
                                  __builtin_shufflevector(a, b, 1, 3, 9, 11, 5, 7, 13, 15));
    }
    return join(__builtin_shufflevector(x[0], x[1], 0, 1, 2, 3, 8, 9, 10, 11),
                __builtin_shufflevector(x[0], x[1], 4, 5, 6, 7, 12, 13, 14, 15));
}

static void mix(const Octet *x, const Octet *weights, int count, float *out)
{
    for (int t = 0; t < count; t += LANES) {
        Octet terms[LANES];
        for (int i = 0; i < LANES; i++)
            terms[i] = *weights * x[t + i];
        *(LooseOctet *)(out + t) += join_lanes(terms, add_lanes);
    }
}

static void strongest(const Octet *x, const Octet *weights, int count, float *out)
{
    for (int t = 0; t < count; t += LANES) {
        Octet terms[LANES];
        for (int i = 0; i < LANES; i++)
            terms[i] = *weights * x[t + i] * x[t + i];
        *(LooseOctet *)(out + t) = join_lanes(terms, octet_max);
    }
}

INLINED void add_capped(Octet *sum, const float *x, float cap)
{
    *sum += octet_min(*(const LooseOctet *)x * *(const LooseOctet *)x, octet_of(cap));
}

static float capped_power(const float *x, int count, float cap)
{
    Octet first = {0}, second = {0}, third = {0}, fourth = {0};
    int t = 0;
    for (; t + 4 * LANES <= count; t += 4 * LANES) {
        add_capped(&first, x + t, cap);
        add_capped(&second, x + t + LANES, cap);
        add_capped(&third, x + t + 2 * LANES, cap);
        add_capped(&fourth, x + t + 3 * LANES, cap);
    }
    for (; t < count; t += LANES)
        add_capped(&first, x + t, cap);
    return octet_sum((first + second) + (third + fourth)) / count;
}

static void liken(float *projections, int count, float scale)
{
    for (int i = 0; i < count; i++) {
        const float share = max_float(scale * projections[i], 0);
        projections[i] = share / max_float(share * share, 1);
    }
}

static const ClickKernels COMPILED_KERNELS = {ring,      ring_power, ring_each, match,        match_each, mix,
                                              strongest, solve,      reshape,   capped_power, liken};
