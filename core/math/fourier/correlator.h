/* The autocorrelation of windowed samples, through the Fourier transform. For a high order it is several times as quick
 * as ar_autocorrelation, but each lag is good only to about 1 part in 10^7 of the first. */
#pragma once

#include "core/base/memory.h"
#include "core/math/fourier/fft.h"
#include "core/math/fourier/kernels.h"

typedef struct {
    FourierKernels kernels;
    Fft *fft;
    int size, frames; /* of the transform, and of the window */
    float *window;    /* from ar_window */
    float *samples;
    float complex *spectrum; /* after a run, each bin's power times `size` */
} Correlator;

/* The window and the greatest order together must fit in `size`. Its buffers come from the arena. */
Correlator correlator_open(int frames, int size, CpuLevel cpu, Arena *arena);
void correlator_close(Correlator *correlator);

/* Fills r[0..order], as powers per sample. */
void correlator_run(const Correlator *correlator, const float *x, int order, double *r);
