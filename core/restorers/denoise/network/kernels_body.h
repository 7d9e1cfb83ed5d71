/* One text for the plain and the AVX2 kernels. */
#pragma once

#include <stdint.h>

#include "core/restorers/denoise/network/kernels.h"

/* As many floats as one register holds. A wider vector would live in memory. */
#ifdef __AVX2__
enum { DENSE_LANES = 8 };
#else
enum { DENSE_LANES = 4 };
#endif
typedef float DenseVector __attribute__((vector_size(DENSE_LANES * sizeof(float)), aligned(sizeof(float)), may_alias));
typedef int32_t DenseMask __attribute__((vector_size(sizeof(DenseVector))));

enum { TILE_VECTORS = 2, TILE_SUMS = DENSE_OUTPUTS * TILE_VECTORS };

/* A tile's sums stay in registers. */
static inline void dense_tile(const Dense *layer, int first, const float *in, int columns, bool is_rectified,
                              float *out)
{
    DenseVector sums[TILE_SUMS];
#pragma GCC unroll 8
    for (int i = 0; i < TILE_SUMS; i++)
        sums[i] = layer->bias[first + i / TILE_VECTORS] - (DenseVector){0};
    const float *weights = layer->weights + first;
    for (int input = 0; input < layer->inputs; input++, weights += layer->outputs, in += columns) {
#pragma GCC unroll 8
        for (int i = 0; i < TILE_SUMS; i++)
            sums[i] += weights[i / TILE_VECTORS] * ((const DenseVector *)in)[i % TILE_VECTORS];
    }
#pragma GCC unroll 8
    for (int i = 0; i < TILE_SUMS; i++)
        ((DenseVector *)(out + (first + i / TILE_VECTORS) * columns))[i % TILE_VECTORS] =
            is_rectified ? (DenseVector)((DenseMask)sums[i] & (sums[i] > 0)) : sums[i];
}

static void run_dense(const Dense *layer, const float *in, int columns, bool is_rectified, float *out)
{
    for (int column = 0; column < columns; column += TILE_VECTORS * DENSE_LANES)
        for (int first = 0; first < layer->outputs; first += DENSE_OUTPUTS)
            dense_tile(layer, first, in + column, columns, is_rectified, out + column);
}
