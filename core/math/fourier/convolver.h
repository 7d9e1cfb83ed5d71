/* ar_whiten and ar_whiten_transposed for a filter of any order: a long one goes through the Fourier transform. */
#pragma once

#include "core/base/memory.h"
#include "core/math/filters/ar.h"
#include "core/math/fourier/fft.h"
#include "core/math/fourier/kernels.h"

typedef struct {
    ArKernels ar;
    FourierKernels kernels;
    const float *taps;
    int order, size;
    Fft *fft; /* NULL for a short filter */
    float *samples;
    float complex *gains, *spectrum;
} Convolver;

/* It reads taps[0..order] for as long as it is open. Its buffers come from the arena. */
Convolver convolver_open(const float *taps, int order, CpuLevel cpu, Arena *arena);
void convolver_close(Convolver *convolver);

/* Call whenever the taps have changed. */
void convolver_renew(const Convolver *convolver);

void convolver_whiten(const Convolver *convolver, const float *x, float *e, int count);
void convolver_whiten_transposed(const Convolver *convolver, const float *e, float *b, int count);
