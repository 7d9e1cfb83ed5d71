/* The network's dense layers, in the sizes of the trunk's slow half and of a head. */
#include "core/restorers/denoise/network/cells.h"
#include "tests/bench/kernels/harness/harness.h"

typedef struct {
    NetworkKernels kernels;
    Weights weights;
    const float *in;
    float *out;
} State;

static void *prepare(Arena *arena, CpuLevel cpu)
{
    enum { ROOM = BLOCK_TAPS * SLOW_WIDTH * MOST_CELLS };
    State *state = ARENA_NEW(arena, State, 1);
    *state =
        (State){network_kernels(cpu), weights_built_in(), harness_noise(arena, ROOM, 1), ARENA_NEW(arena, float, ROOM)};
    return state;
}

static void run_trunk(void *context)
{
    State *state = context;
    state->kernels.dense(&state->weights.slow.blocks[0].mix, state->in, BANDS, false, state->out);
}

static void run_head(void *context)
{
    State *state = context;
    state->kernels.dense(&state->weights.heads[0].second, state->in, MOST_CELLS, true, state->out);
}

KERNEL_BENCH(trunk, .name = "denoise/trunk", .flops = 2.0 * BLOCK_TAPS * SLOW_WIDTH * SLOW_WIDTH * BANDS,
             .prepare = prepare, .run = run_trunk);
KERNEL_BENCH(head, .name = "denoise/head", .flops = 2.0 * HEAD_WIDTH * HEAD_WIDTH * MOST_CELLS, .prepare = prepare,
             .run = run_head);
