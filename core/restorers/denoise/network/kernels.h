/* The network's inner loops. Features are rows, and the places that they describe are columns. */
#pragma once

#include <stdbool.h>

#include "core/math/cpu.h"

enum { DENSE_OUTPUTS = 4, DENSE_COLUMNS = 16 }; /* outputs and columns come in multiples of these */

typedef struct {
    int inputs, outputs;
    const float *weights; /* by [input][output] */
    const float *bias;
} Dense;

typedef struct {
    /* `in` has a row for each input, and `out` for each output. Negative results become zero if `is_rectified`. */
    void (*dense)(const Dense *layer, const float *in, int columns, bool is_rectified, float *out);
} NetworkKernels;

NetworkKernels network_kernels(CpuLevel cpu);
void network_kernels_avx2(NetworkKernels *kernels);
void network_kernels_avx512(NetworkKernels *kernels);
