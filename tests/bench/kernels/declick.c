/* The kernels of declick, and the autoregressive ones under it. */
#include "core/math/filters/ar.h"
#include "core/restorers/declick/fit/kernels/kernels.h"
#include "tests/bench/kernels/harness/harness.h"

enum { ORDER = 512, BLOCK = 2048, TAPS = 704, SPAN = 32, LOW_ORDER = 31 };

typedef struct {
    ArKernels ar;
    ClickKernels kernels;
    float *samples, *out;
    double doubles[BLOCK + ORDER], lags[LOW_ORDER + 1], correlations[ORDER + 1];
    Octet *response, matched[BLOCK];
    Filters filters;
    Posterior posterior;
} State;

static void *prepare(Arena *arena, CpuLevel cpu)
{
    State *state = ARENA_NEW(arena, State, 1);
    state->ar = ar_kernels(cpu);
    state->kernels = click_kernels(cpu);
    state->samples = harness_noise(arena, BLOCK + ORDER, 1);
    state->out = ARENA_NEW(arena, float, BLOCK);
    state->response = (Octet *)harness_noise(arena, TAPS * LANES, 1);
    state->filters.first += 0.5F;
    for (int t = 0; t < BLOCK; t++)
        state->doubles[t] = state->samples[t];
    for (int lag = 0; lag <= ORDER; lag++)
        state->correlations[lag] = 1.0 / (lag + 1);
    state->posterior.count = SPAN;
    for (int i = 0; i < SPAN; i++) {
        state->posterior.offsets[i] = i;
        state->posterior.gram[i] += 1.0F / (i + 1);
        state->posterior.prior[i] += 10;
        state->posterior.matched[i] = state->response[i];
    }
    return state;
}

static void run_filter(void *context)
{
    State *state = context;
    ar_whiten_transposed(&state->ar, state->samples, ORDER, state->samples, state->out, BLOCK);
}

static void run_correlate(void *context)
{
    State *state = context;
    state->ar.correlate(state->doubles, BLOCK, LOW_ORDER, state->lags);
}

static void run_schur(void *context)
{
    State *state = context;
    ar_schur(state->correlations, ORDER, state->out);
}

static void run_match(void *context)
{
    State *state = context;
    state->kernels.match(state->response, TAPS, state->samples, SPAN, state->matched);
}

static void run_ring(void *context)
{
    State *state = context;
    state->kernels.ring(&state->filters, state->samples, BLOCK, 1, state->matched);
}

static void run_solve(void *context)
{
    State *state = context;
    state->kernels.solve(&state->posterior);
}

KERNEL_BENCH(filter, .name = "ar/filter", .flops = 2 * BLOCK * (ORDER + 1), .prepare = prepare, .run = run_filter);
KERNEL_BENCH(correlate, .name = "ar/correlate", .flops = 2 * BLOCK * (LOW_ORDER + 1), .is_double = true,
             .prepare = prepare, .run = run_correlate);
KERNEL_BENCH(schur, .name = "ar/schur", .flops = 4 * ORDER * ORDER, .prepare = prepare, .run = run_schur);
KERNEL_BENCH(match, .name = "declick/match", .flops = 2 * LANES * TAPS * SPAN, .prepare = prepare, .run = run_match);
KERNEL_BENCH(ring, .name = "declick/ring", .flops = 8 * LANES * BLOCK, .prepare = prepare, .run = run_ring);
KERNEL_BENCH(solve, .name = "declick/solve", .flops = 2.0 * LANES * SPAN * (SPAN * (SPAN / 6.0 + 1.5) + 72),
             .prepare = prepare, .run = run_solve);
