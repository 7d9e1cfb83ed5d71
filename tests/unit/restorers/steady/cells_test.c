/* The Wiener filter's kernels against their twins. */
#include <criterion/criterion.h>

#include "core/math/draws/lanes.h"
#include "core/restorers/steady/wiener/cells.h"

TestSuite(wiener_cells, .timeout = 120);

enum { BLOCKS = 6, BINS = BLOCKS * CELL_BLOCK };

typedef struct {
    float complex slices[CELL_SLICES][BINS];
    float powers[CELL_SLICES][BINS], block_powers[BLOCKS], broad[BLOCKS];
    float precision[BINS], pilot[BINS], lasting[BINS], summed[BINS + 2], music[BINS];
} Cells;

static void filter(Cells *cells, CpuLevel cpu)
{
    const CellKernels kernels = cells_kernels(cpu);
    const LaneKernels draws = lanes_kernels(CPU_PLAIN);
    LaneRandom random = lanes_from_seed(1);
    draws.normal(&random, (float *)cells->slices, 2 * CELL_SLICES * BINS);
    draws.exponential(&random, cells->precision, BINS);
    draws.exponential(&random, cells->pilot, BINS);
    draws.exponential(&random, cells->lasting, BINS);
    for (int i = 0; i < CELL_SLICES; i++)
        kernels.whiten(cells->slices[i], cells->precision, 1.5F, BLOCKS, cells->powers[i], cells->block_powers);
    cells_broad_excess(cells->block_powers, BLOCKS, 250, cells->broad);
    kernels.keep_noise(&(CellRow){cells_rule(STEADY_HISS),
                                  BLOCKS,
                                  BLOCKS / 2,
                                  {cells->powers[0], cells->powers[1], cells->powers[2]},
                                  cells->pilot,
                                  cells->broad,
                                  (const float[BLOCKS]){0, 1, 0.5F, 0, 1, 0.2F},
                                  0.7F,
                                  cells->lasting,
                                  cells->summed + 1,
                                  cells->music,
                                  cells->slices[1]});
}

Test(wiener_cells, the_avx2_rule_is_the_plain_one)
{
    static Cells plain, fast;
    filter(&plain, CPU_PLAIN);
    filter(&fast, cpu_level());
    for (int k = 0; k < BINS; k++) {
        cr_assert_float_eq(plain.music[k], fast.music[k], 1e-4 * plain.music[k]);
        cr_assert_float_eq(plain.lasting[k], fast.lasting[k], 1e-5);
        cr_assert_lt(cabsf(plain.slices[1][k] - fast.slices[1][k]), 1e-5);
    }
}
