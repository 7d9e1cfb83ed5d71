/* The text of the kernels, in the compiler's portable vectors. kernels.c and kernels_avx2.c each compile it. */
#pragma once

#include <string.h>

#include "core/math/scalar.h"
#include "core/restorers/declick/fit/kernels.h"

/* Variances of the excitation are in units of the error with which a lone impulse can be measured. */
static const float LEAST_PRIOR = 1e-3F, MOST_PRIOR = 1e6F, LEAST_KNOWN = 1e-4F;
static const float NEGLIGIBLE_PRIOR = 1.6F; /* an offset is dropped under this */
static const float OWN_SHARE = 0.2F; /* of a frame's variance that comes from itself alone, and not from the envelope */
static const float END_RATIO = 20;   /* by which the future must be quieter than the past to end a click */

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
        const Octet input = *x - (Octet){0};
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
            const Octet input = *x++ - (Octet){0};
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

static void mix(const Octet *x, const Octet *weights, int count, float *out)
{
    const Octet held = *weights;
    for (int t = 0; t < count; t++) {
        const Octet v = held * x[t];
        out[t] += ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]));
    }
}

static void strongest(const Octet *x, const Octet *weights, int count, float *out)
{
    const Octet held = *weights;
    for (int t = 0; t < count; t++) {
        const Octet v = held * x[t] * x[t];
        out[t] = max_float(max_float(max_float(v[0], v[4]), max_float(v[2], v[6])),
                           max_float(max_float(v[1], v[5]), max_float(v[3], v[7])));
    }
}

static inline void clamp_lanes(Octet *x, float least, float most)
{
    float *values = (float *)x;
#pragma GCC unroll 1
    for (int lane = 0; lane < LANES; lane++)
        values[lane] = min_float(max_float(values[lane], least), most);
}

/* Finds column j of L D, and below it one more entry, of the inverse of L times `matched`. */
static inline void eliminate(Posterior *posterior, int j, Octet *column)
{
    const int count = posterior->count, stride = posterior_stride(posterior);
    for (int i = j; i < count; i++)
        column[i] = posterior->gram[posterior->offsets[i] - posterior->offsets[j]];
    column[count] = posterior->matched[j];
    for (int i = count + 1; i < stride; i++)
        column[i] = (Octet){0};

    Octet scaled[BURST_MOST_FRAMES];
    for (int k = 0; k < j; k++)
        scaled[k] = posterior->lower[k * stride + j] * posterior->pivots[k];
    for (int i = j; i <= count; i += SOLVED_AT_ONCE) {
        Octet sums[SOLVED_AT_ONCE];
        for (int r = 0; r < SOLVED_AT_ONCE; r++)
            sums[r] = column[i + r];
        const Octet *earlier = posterior->lower + i;
        for (int k = 0; k < j; k++, earlier += stride)
            for (int r = 0; r < SOLVED_AT_ONCE; r++)
                sums[r] -= earlier[r] * scaled[k];
        for (int r = 0; r < SOLVED_AT_ONCE; r++)
            column[i + r] = sums[r];
    }
}

/* The diagonal of `lower` is given the pivots' reciprocals. In exact arithmetic no pivot is under 1 / prior. */
static void factorise(Posterior *posterior)
{
    const int count = posterior->count;
    posterior->explained = (Octet){0};
    for (int j = 0; j < count; j++) {
        Octet *column = posterior->lower + j * posterior_stride(posterior);
        eliminate(posterior, j, column);
        clamp_lanes(&column[j], 0, INFINITY);
        posterior->pivots[j] = column[j] + 1 / posterior->prior[j];
        const Octet reciprocal = column[j] = 1 / posterior->pivots[j];
        posterior->explained += column[count] * column[count] * reciprocal;
        for (int i = j + 1; i <= count; i++)
            column[i] *= reciprocal;
    }
}

/* Some columns of the inverse of L give the mean and the variance at their offsets. */
static inline void invert_columns(Posterior *posterior, int first)
{
    const int count = posterior->count, stride = posterior_stride(posterior);
    Octet inverse[BURST_MOST_FRAMES][SOLVED_AT_ONCE], mean[SOLVED_AT_ONCE] = {0}, variance[SOLVED_AT_ONCE] = {0};
    for (int i = first; i < count; i++) {
        Octet sums[SOLVED_AT_ONCE];
        for (int c = 0; c < SOLVED_AT_ONCE; c++)
            sums[c] = (i == first + c ? 1.0F : 0.0F) - (Octet){0};
        const Octet *entry = posterior->lower + first * stride + i;
        for (int k = first; k < i; k++, entry += stride)
            for (int c = 0; c < SOLVED_AT_ONCE; c++)
                sums[c] -= *entry * inverse[k][c];
        for (int c = 0; c < SOLVED_AT_ONCE; c++) {
            inverse[i][c] = sums[c];
            mean[c] += sums[c] * entry[count - i];
            variance[c] += sums[c] * sums[c] * *entry;
        }
    }
    for (int c = 0; c < SOLVED_AT_ONCE && first + c < count; c++) {
        posterior->mean[first + c] = mean[c];
        posterior->known[first + c] = 1 - variance[c] / posterior->prior[first + c];
        clamp_lanes(&posterior->known[first + c], LEAST_KNOWN, 1);
    }
}

static void solve(Posterior *posterior)
{
    factorise(posterior);
    for (int first = 0; first < posterior->count; first += SOLVED_AT_ONCE)
        invert_columns(posterior, first);
}

/* MacKay's estimate of a variance, sum of mean^2 over sum of known, from each offset and those on one side of it. */
static void follow_envelope(const Posterior *posterior, const Octet *memory, int first, int step, Octet *envelope)
{
    Octet energy = {0}, known = {0};
    for (int i = first, last = first; i >= 0 && i < posterior->count; last = i, i += step) {
        for (int gap = step * (posterior->offsets[i] - posterior->offsets[last]); gap > 0; gap--) {
            energy *= *memory;
            known *= *memory;
        }
        energy += posterior->mean[i] * posterior->mean[i];
        known += posterior->known[i];
        envelope[i] = energy / known + LEAST_PRIOR;
    }
}

/* A click starts at once and dies away. So its envelope follows the past, unless the future is far quieter. */
static void reshape(Posterior *posterior, const Octet *memory)
{
    Octet past[BURST_MOST_FRAMES], future[BURST_MOST_FRAMES];
    follow_envelope(posterior, memory, 0, 1, past);
    follow_envelope(posterior, memory, posterior->count - 1, -1, future);
    int kept = 0;
    for (int i = 0; i < posterior->count; i++) {
        const Octet shared = (END_RATIO + 1) * past[i] * future[i] / (past[i] + END_RATIO * future[i]);
        const Octet own = posterior->mean[i] * posterior->mean[i] / posterior->known[i];
        Octet prior = OWN_SHARE * own + (1 - OWN_SHARE) * shared;
        clamp_lanes(&prior, LEAST_PRIOR, MOST_PRIOR);
        float largest = 0;
        for (int lane = 0; lane < LANES; lane++)
            largest = max_float(largest, prior[lane]);
        posterior->prior[kept] = prior;
        posterior->matched[kept] = posterior->matched[i];
        posterior->offsets[kept] = posterior->offsets[i];
        kept += largest > NEGLIGIBLE_PRIOR;
    }
    posterior->count = kept;
}

static float capped_power(const float *x, int count, float cap)
{
    float sums[LANES] = {0}, sum = 0;
    for (int t = 0; t < count; t += LANES)
#pragma GCC unroll 1
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += min_float(x[t + lane] * x[t + lane], cap);
    for (int lane = 0; lane < LANES; lane++)
        sum += sums[lane];
    return sum / count;
}

static const ClickKernels COMPILED_KERNELS = {ring, ring_power, ring_each, match,   match_each,
                                              mix,  strongest,  solve,     reshape, capped_power};
