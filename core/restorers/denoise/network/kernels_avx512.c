/* The dense layer on registers of sixteen columns. Each sum is taken in the order of kernels_body.h. */
#include <immintrin.h>
#include <math.h>

#include "core/restorers/denoise/network/kernels.h"

/* A tile of the outputs has up to this many registers of sums. */
enum { MOST_SUMS = 24, TALL_OUTPUTS = 2 * DENSE_OUTPUTS, TALL_VECTORS = MOST_SUMS / TALL_OUTPUTS, LONG_VECTORS = 4 };

static inline __attribute__((always_inline)) void dense_tile(const Dense *layer, const float *in, int columns,
                                                             int first, int outputs, int vectors, float least,
                                                             float *out)
{
    __m512 sums[MOST_SUMS];
#pragma GCC unroll 24
    for (int i = 0; i < outputs * vectors; i++)
        sums[i] = _mm512_set1_ps(layer->bias[first + i / vectors]);
    const float *weights = layer->weights + first;
    for (int input = 0; input < layer->inputs; input++, weights += layer->outputs, in += columns) {
#pragma GCC unroll 24
        for (int i = 0; i < outputs * vectors; i++)
            sums[i] = _mm512_fmadd_ps(_mm512_set1_ps(weights[i / vectors]),
                                      _mm512_loadu_ps(in + i % vectors * DENSE_COLUMNS), sums[i]);
    }
#pragma GCC unroll 24
    for (int i = 0; i < outputs * vectors; i++)
        _mm512_storeu_ps(out + (first + i / vectors) * columns + i % vectors * DENSE_COLUMNS,
                         _mm512_max_ps(sums[i], _mm512_set1_ps(least)));
}

static inline __attribute__((always_inline)) void dense_tiles(const Dense *layer, const float *in, int columns,
                                                              int vectors, float least, float *out)
{
    int first = 0;
    for (; vectors <= TALL_VECTORS && first + TALL_OUTPUTS <= layer->outputs; first += TALL_OUTPUTS)
        dense_tile(layer, in, columns, first, TALL_OUTPUTS, vectors, least, out);
    for (; first < layer->outputs; first += DENSE_OUTPUTS)
        dense_tile(layer, in, columns, first, DENSE_OUTPUTS, vectors, least, out);
}

static void run_dense(const Dense *layer, const float *in, int columns, bool is_rectified, float *out)
{
    const float least = is_rectified ? 0 : -INFINITY;
    int column = 0;
    for (; column + LONG_VECTORS * DENSE_COLUMNS <= columns; column += LONG_VECTORS * DENSE_COLUMNS)
        dense_tiles(layer, in + column, columns, LONG_VECTORS, least, out + column);
    for (; column + TALL_VECTORS * DENSE_COLUMNS <= columns; column += TALL_VECTORS * DENSE_COLUMNS)
        dense_tiles(layer, in + column, columns, TALL_VECTORS, least, out + column);
    for (; column < columns; column += DENSE_COLUMNS)
        dense_tiles(layer, in + column, columns, 1, least, out + column);
}

void network_kernels_avx512(NetworkKernels *kernels)
{
    kernels->dense = run_dense;
}
