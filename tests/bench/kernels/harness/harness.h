/* The benchmark of hot kernels. A module joins it with one file in tests/bench/kernels:
 *
 *     static void *prepare_dot(Arena *arena, CpuLevel cpu) { ...take that level's table, and fill the inputs... }
 *     static void run_dot(void *state) { ...call the kernel once... }
 *     KERNEL_BENCH(dot, .name = "ar/dot", .flops = 2 * FRAMES, .prepare = prepare_dot, .run = run_dot);
 *
 * Give a kernel the sizes that it meets in a default job at 44.1 kHz. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "core/base/memory.h"
#include "core/math/cpu.h"

typedef struct {
    const char *name; /* "module/kernel" */
    double flops;     /* in one call of `run`; a multiply-add counts as two */
    bool is_double;   /* works in double precision, where the peak is half as high */
    void *(*prepare)(Arena *arena, CpuLevel cpu);
    void (*run)(void *state); /* called many times on one state, which must stay finite */
} KernelBench;

/* The linker gathers these pointers into one array, so that no list has to be kept. */
#define KERNEL_BENCH(id, ...)                                                                                          \
    static const KernelBench id##_bench = {__VA_ARGS__};                                                               \
    __attribute__((used, section("kernel_benches"))) static const KernelBench *const id##_entry = &id##_bench

/* Normal draws of this standard deviation, the same on every run. */
float *harness_noise(Arena *arena, size_t count, double deviation);
