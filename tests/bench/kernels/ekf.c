/* The extended Kalman filter's step, at the standard order. */
#include "core/restorers/ekf/filter/filter.h"
#include "tests/bench/kernels/harness/harness.h"

enum { ORDER = 10, STATES = 2 * ORDER, STEPS = 64 };

/* Three multiply-adds for each entry of the covariance's triangle, three for each state, and the judge. */
enum { STEP_FLOPS = 3 * STATES * (STATES + 1) + 6 * STATES + 70 };

typedef struct {
    EkfKernels kernels;
    EkfFilter *filter;
    EkfStep steps[STEPS];
} State;

static void *prepare(Arena *arena, CpuLevel cpu)
{
    const EkfModel model = {ORDER,          ORDER - 1,       .noise = 1e-4F, .xi = 1e-7F, .forgetting = 0.94F,
                            .threshold = 3, .rate_hz = 44100};
    const float *heard = harness_noise(arena, STEPS * LANES, 0.05);
    State *state = ARENA_NEW(arena, State, 1);
    state->kernels = ekf_kernels(cpu);
    state->filter = ekf_filter_new(&model, arena);
    for (int i = 0; i < STEPS * LANES; i++) {
        state->steps[i / LANES].heard[i % LANES] = heard[i];
        state->steps[i / LANES].presence[i % LANES] = 1;
    }
    return state;
}

static void run(void *context)
{
    State *state = context;
    state->kernels.run(state->filter, state->steps, STEPS);
}

KERNEL_BENCH(step, .name = "ekf/step", .flops = STEPS * LANES * STEP_FLOPS, .prepare = prepare, .run = run);
