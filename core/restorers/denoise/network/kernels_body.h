/* One text for the plain and the AVX2 kernels. */
#pragma once

#include "core/math/octet.h"
#include "core/restorers/denoise/network/kernels.h"

enum { DENSE_OCTETS = DENSE_COLUMNS / LANES };

/* A tile's sums stay in registers. */
static inline void dense_tile(const Dense *layer, int first, const float *in, int columns, float least, float *out)
{
    Octet sums[DENSE_OUTPUTS][DENSE_OCTETS];
    for (int row = 0; row < DENSE_OUTPUTS; row++)
        for (int k = 0; k < DENSE_OCTETS; k++)
            sums[row][k] = octet_of(layer->bias[first + row]);
    const float *weights = layer->weights + first;
    for (int input = 0; input < layer->inputs; input++, weights += layer->outputs, in += columns)
        for (int row = 0; row < DENSE_OUTPUTS; row++)
            for (int k = 0; k < DENSE_OCTETS; k++)
                sums[row][k] += weights[row] * ((const LooseOctet *)in)[k];
#pragma GCC unroll 4
    for (int row = 0; row < DENSE_OUTPUTS; row++)
#pragma GCC unroll 2
        for (int k = 0; k < DENSE_OCTETS; k++)
            ((LooseOctet *)(out + (first + row) * columns))[k] =
                octet_choose(sums[row][k] > least, sums[row][k], octet_of(least));
}

static void run_dense(const Dense *layer, const float *in, int columns, bool is_rectified, float *out)
{
    for (int column = 0; column < columns; column += DENSE_COLUMNS)
        for (int first = 0; first < layer->outputs; first += DENSE_OUTPUTS)
            dense_tile(layer, first, in + column, columns, is_rectified ? 0 : -INFINITY, out + column);
}
