/* stable-pf's kernels, on one group of particles at the standard quality. */
#include <math.h>

#include "core/restorers/stable_pf/filter/step.h"
#include "core/restorers/stable_pf/model/lattice.h"
#include "tests/bench/kernels/harness/harness.h"

enum { ORDER = 12, FRAMES = 2048 };

typedef struct {
    Stepper stepper;
    Proposal proposal;
    LatticeStage stage;
    float *forward, *backward, *weights;
} Bench;

static void *prepare(Arena *arena, CpuLevel cpu)
{
    Bench *bench = ARENA_NEW(arena, Bench, 1);
    bench->stepper = step_new(arena, (CloudShape){LANES, ORDER, ORDER - 1}, cpu, 1);
    const Mixture mixture = mixture_of((NoiseLaw){NOISE_STABLE, 1.7});
    step_set_noise(&bench->stepper, &mixture, 1);
    bench->stepper.prior.excitation = 1;
    for (int k = 0; k < ORDER; k++)
        bench->stepper.coefficients[k] = row_of(0.5F / ORDER);
    step_restart(&bench->stepper, 1);
    bench->stage = lattice_stage(cpu);
    bench->forward = harness_noise(arena, FRAMES, 1);
    bench->backward = harness_noise(arena, FRAMES, 1);
    bench->weights = harness_noise(arena, FRAMES, 1);
    return bench;
}

static void run_advance(void *state)
{
    const Stepper *stepper = &((Bench *)state)->stepper;
    const Row variance = row_of(1);
    stepper->cloud.kernels.advance(stepper->cloud.now, ORDER, 1,
                                   &(KalmanStep){&variance, &variance, stepper->coefficients});
}

static void run_proposal(void *state)
{
    Bench *bench = state;
    Stepper *stepper = &bench->stepper;
    Row weight = row_of(1);
    stepper->cloud.kernels.weigh(&bench->proposal, &stepper->prior, stepper->cloud.now, ORDER, 1, &weight);
    stepper->cloud.kernels.draw(&bench->proposal, &stepper->prior, &weight, &stepper->random, &stepper->bursts);
}

static void run_lattice(void *state)
{
    const Bench *bench = state;
    bench->stage(bench->forward, bench->backward, bench->weights, FRAMES, 0);
}

KERNEL_BENCH(advance, .name = "stable-pf/kalman", .flops = (3 * ORDER * ORDER + 8 * ORDER) * LANES, .prepare = prepare,
             .run = run_advance);
KERNEL_BENCH(proposal, .name = "stable-pf/proposal", .flops = (16 * PROPOSAL_NODES + 24) * LANES, .prepare = prepare,
             .run = run_proposal);
KERNEL_BENCH(lattice, .name = "stable-pf/lattice", .flops = 12 * FRAMES, .prepare = prepare, .run = run_lattice);
