/* The three spectrograms that the network sees and acts on. tests/bench/denoise/cells.py is the same in PyTorch.
 *
 * Sine windows overlap by half. Towards the treble, neighbouring bins are taken together as one cell, and cells are
 * gathered into bands of even pitch. At another rate the windows are resized, so that a bin keeps its frequency. */
#pragma once

#include "core/math/fourier/stft.h"
#include "core/restorers/denoise/network/plane.h"
#include "core/restorers/denoise/network/weights.h"

enum { LEARNT_RATE_HZ = 44100, LEARNT_SHORT_SIZE = 256, MOST_CELLS = 640, MOST_CELL_RUNS = MOST_CELLS / LANES + BANDS };

typedef struct {
    Stft *stft;
    ScaleName name;
    int hop;
    int cell_count;
    int first_bin[MOST_CELLS + 1];
    int band[MOST_CELLS];            /* a cell lies between this band and the next, */
    float upper[MOST_CELLS + LANES]; /* and belongs to the next by this share */
    float coarseness[MOST_CELLS];    /* half the logarithm of its bins, to base 2 */
    float band_bins[BANDS];
    int nearest[BANDS];                        /* cell */
    int run_count, run_starts[MOST_CELL_RUNS]; /* of up to LANES cells that lie in one band */
    float run_bins[MOST_CELL_RUNS][2][LANES];  /* what each of those cells gives to that band, and to the next */
    float *per_bin;
} Scale;

/* Slice k is centred k + 1/2 + `lateness` hops after the first sample. */
typedef struct {
    const Scale *scale;
    int frames;
    double lateness;
} Slicing;

/* The middle of a band. */
double band_hz(int band);

/* `short_size` is the length of the shortest window. */
void scale_open(Scale *scale, ScaleName name, int short_size, CpuLevel cpu, Arena *arena);
void scale_close(Scale *scale);

/* The power of each cell, with `faintest` added. Unless `bins` is NULL, it gets a new array of the slices. */
Plane cells_of(Arena *arena, Slicing slicing, const float *samples, float faintest, float complex **bins);

/* Adds `weight` times each cell's share of the slices to `samples`, from `first_bin` up. The slices are spoilt. */
void cells_synthesise(Slicing slicing, float complex *bins, Plane shares, float weight, int first_bin, float *samples);

/* The mean of each band. */
Plane cells_gather(Arena *arena, const Scale *scale, Plane cells);

/* From a value for each band to one for each cell. It spoils up to LANES more. */
void cells_spread(const Scale *scale, const float *bands, float *cells);
