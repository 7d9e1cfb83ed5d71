/* Times every registered kernel at each CPU level, and prints a Markdown table.
 *
 * Times are the thread's own CPU time, and the best of many short trials, so other work on the machine does little to
 * them. */
#include "tests/bench/kernels/harness/harness.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "core/math/draws/random.h"
#include "tests/bench/kernels/harness/peak.h"

enum { TRIALS = 15 };
static const double TRIAL_SECONDS = 0.002; /* long beside a reading of the clock, short beside a time slice */

/* The ends of the section that KERNEL_BENCH fills. Weak, since it may be empty. */
extern const KernelBench *const first_bench[] __asm__("__start_kernel_benches") __attribute__((weak));
extern const KernelBench *const end_of_benches[] __asm__("__stop_kernel_benches") __attribute__((weak));

float *harness_noise(Arena *arena, size_t count, double deviation)
{
    Random random = random_from_seed(count);
    float *noise = ARENA_NEW(arena, float, count);
    for (size_t i = 0; i < count; i++)
        noise[i] = (float)(deviation * random_normal(&random));
    return noise;
}

static double thread_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static double time_calls(void (*run)(void *), void *state, int64_t calls)
{
    const double start = thread_seconds();
    for (int64_t i = 0; i < calls; i++)
        run(state);
    return thread_seconds() - start;
}

static double seconds_per_call(void (*run)(void *), void *state)
{
    int64_t calls = 1;
    while (time_calls(run, state, calls) < TRIAL_SECONDS)
        calls *= 2;
    double best = INFINITY;
    for (int trial = 0; trial < TRIALS; trial++)
        best = fmin(best, time_calls(run, state, calls));
    return best / (double)calls;
}

static double measure_gflops(const KernelBench *bench, CpuLevel cpu)
{
    Arena arena = {0};
    const double seconds = seconds_per_call(bench->run, bench->prepare(&arena, cpu));
    arena_free(&arena);
    return 1e-9 * bench->flops / seconds;
}

static double measure_narrow_gflops(const KernelBench *bench)
{
    const bool is_wide = cpu_has_avx512();
    setenv("SHELLAC_CPU", "avx2", true);
    const double gflops = measure_gflops(bench, CPU_AVX2);
    if (is_wide)
        unsetenv("SHELLAC_CPU");
    return gflops;
}

/* In single precision. NAN without AVX2. */
static double measure_peak_gflops(void)
{
    double seconds = NAN;
    Arena arena = {0};
    CPU_IF_AVX2(cpu_level(),
                seconds = seconds_per_call(peak_run_avx2, arena_new(&arena, PEAK_CHAINS, sizeof(float[PEAK_LANES]))));
    arena_free(&arena);
    return 2e-9 * PEAK_CHAINS * PEAK_LANES * PEAK_ROUNDS / seconds;
}

/* The peak is taken again beside each kernel, since a shared core's speed changes. */
static void print_row(const KernelBench *bench)
{
    const double peak_gflops = measure_peak_gflops();
    const double plain = measure_gflops(bench, CPU_PLAIN);
    printf("| %-32s | %15.2f ", bench->name, plain);
    if (isnan(peak_gflops)) {
        printf("| %12s | %8s | %13s | %17s |\n", "-", "-", "-", "-");
        return;
    }
    const double widest = cpu_has_avx512() ? measure_gflops(bench, CPU_AVX2) : NAN;
    const double avx2 = measure_narrow_gflops(bench),
                 peak = fmax(peak_gflops, measure_peak_gflops()) / (bench->is_double ? 2 : 1);
    printf("| %12.2f | %7.1fx | %12.0f%% | %16.1fx |\n", avx2, avx2 / plain, 100 * avx2 / peak, widest / avx2);
}

static int by_name(const void *a, const void *b)
{
    return strcmp(((const KernelBench *)a)->name, ((const KernelBench *)b)->name);
}

int main(int argc, char **argv)
{
    const size_t registered = ((uintptr_t)end_of_benches - (uintptr_t)first_bench) / sizeof(void *);
    KernelBench *benches = memory_new(registered, sizeof *benches);
    size_t count = 0;
    for (size_t i = 0; i < registered; i++)
        if (argc < 2 || strstr(first_bench[i]->name, argv[1]))
            benches[count++] = *first_bench[i];
    qsort(benches, count, sizeof *benches, by_name);

    cpu_flush_denormals();
    const double peak_gflops = measure_peak_gflops();
    if (isnan(peak_gflops))
        printf("AVX2 is not in use, so only plain C is timed.\n\n");
    else
        printf("One core's measured FMA peak: %.1f GFLOP/s in single precision, half that in double.\n\n", peak_gflops);
    printf("| %-32s | Plain C GFLOP/s | AVX2 GFLOP/s | Speed-up | Share of peak | AVX-512 over AVX2 |\n", "Kernel");
    printf("|----------------------------------|----------------:|-------------:|---------:|--------------:|-----------"
           "-------:|\n");
    for (size_t i = 0; i < count; i++)
        print_row(&benches[i]);
    free(benches);
    if (count == 0)
        fprintf(stderr, "No kernel has such a name.\n");
    return count == 0;
}
