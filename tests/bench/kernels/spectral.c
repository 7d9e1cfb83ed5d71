/* The kernels that lower steady noise: the Gabor sampler's draw, the Wiener filter's rule, and the GARCH filter's step.
 */
#include "core/restorers/gabor_smcmc/sampler/atoms.h"
#include "core/restorers/garch_pf/filter.h"
#include "core/restorers/steady/wiener/cells.h"
#include "tests/bench/kernels/harness/harness.h"

enum { ATOMS = 512, BLOCKS = 256, BINS = BLOCKS * CELL_BLOCK, PARTICLES = 6 };

/* Counted from the AVX2 kernels, with their logarithms and exponentials, and without the random bits. */
enum { ATOM_FLOPS = 55, CELL_FLOPS = 35, PARTICLE_FLOPS = 50 };

static float *powers_of_noise(Arena *arena, int count)
{
    float *powers = harness_noise(arena, count, 1);
    for (int i = 0; i < count; i++)
        powers[i] = powers[i] * powers[i] + 0.01F;
    return powers;
}

typedef struct {
    AtomKernels kernels;
    AtomRow row;
    LaneRandom random;
} Atoms;

static void *prepare_atoms(Arena *arena, CpuLevel cpu)
{
    Atoms *atoms = ARENA_NEW(arena, Atoms, 1);
    const float *seen = harness_noise(arena, 2 * ATOMS, 0.7), *none = ARENA_NEW(arena, float, ATOMS + 1);
    float *own = ARENA_NEW(arena, float, 5 * ATOMS);
    *atoms = (Atoms){atoms_kernels(cpu),
                     {ATOMS, seen, seen + ATOMS, own, own + ATOMS, own + 2 * ATOMS, own + 3 * ATOMS, own + 4 * ATOMS,
                      none, none, none, powers_of_noise(arena, ATOMS), .scale = 1, .noise = 1, .odds = -5},
                     lanes_from_seed(1)};
    return atoms;
}

static void run_atoms(void *state)
{
    Atoms *atoms = state;
    for (int i = 0; i < ATOMS; i++)
        atoms->row.re[i] = atoms->row.im[i] = 0; /* no residual follows them here, so they would grow */
    atoms->kernels.draw(&atoms->row, &atoms->random);
}

KERNEL_BENCH(atoms, .name = "gabor/draw", .flops = ATOMS * ATOM_FLOPS, .prepare = prepare_atoms, .run = run_atoms);

typedef struct {
    CellKernels kernels;
    CellRow row;
    const float complex *heard;
    float *powers, *block_powers;
} Cells;

static void *prepare_cells(Arena *arena, CpuLevel cpu)
{
    Cells *cells = ARENA_NEW(arena, Cells, 1);
    const float *noise = powers_of_noise(arena, BINS);
    float *powers = ARENA_NEW(arena, float, BINS);
    *cells = (Cells){cells_kernels(cpu),
                     {cells_rule(STEADY_HISS),
                      BLOCKS,
                      BLOCKS / 4,
                      {noise, powers, noise},
                      noise,
                      noise,
                      noise,
                      0.94F,
                      ARENA_NEW(arena, float, BINS),
                      ARENA_NEW(arena, float, BINS + 2) + 1,
                      ARENA_NEW(arena, float, BINS),
                      ARENA_NEW(arena, float complex, BINS)},
                     (const float complex *)harness_noise(arena, 2 * BINS, 0.7),
                     powers,
                     ARENA_NEW(arena, float, BLOCKS)};
    return cells;
}

static void run_cells(void *state)
{
    Cells *cells = state;
    cells->kernels.whiten(cells->heard, cells->row.pilot, 1, BLOCKS, cells->powers, cells->block_powers);
    cells->kernels.keep_noise(&cells->row);
}

KERNEL_BENCH(cells, .name = "wiener/cells", .flops = BINS * CELL_FLOPS, .prepare = prepare_cells, .run = run_cells);

typedef struct {
    GarchFilter filter;
    Lanes excess[BLOCKS * PARTICLES];
    float least[BLOCKS];
    GarchEstimate estimates[BLOCKS];
    const float *powers;
} Garch;

static void *prepare_garch(Arena *arena, CpuLevel cpu)
{
    Garch *garch = ARENA_NEW(arena, Garch, 1);
    garch->filter =
        garch_filter_new((GarchModel){GARCH_OPTIMAL, GARCH_GAUSSIAN, PARTICLES, 0.6F, 0.37F, false}, 1, cpu, arena);
    garch->powers = powers_of_noise(arena, BINS);
    for (int block = 0; block < BLOCKS; block++)
        garch->least[block] = 0.01F;
    return garch;
}

static void run_garch(void *state)
{
    Garch *garch = state;
    const GarchSlice slice = {BLOCKS, garch->powers, garch->least};
    garch_filter_step(&garch->filter, garch->excess, &slice, garch->estimates);
}

KERNEL_BENCH(garch, .name = "garch/step", .flops = BINS * PARTICLES * PARTICLE_FLOPS, .prepare = prepare_garch,
             .run = run_garch);
