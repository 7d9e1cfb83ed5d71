/* The AVX2 kernels of lanes.h. */
#include "core/math/draws/lanes_avx2.h"

/* Masked stores are slow on some CPUs, so only an array's ragged end takes one. */
static inline void store_some(float *out, int64_t left, __m256 x)
{
    if (left >= LANES)
        _mm256_storeu_ps(out, x);
    else
        _mm256_maskstore_ps(out, lanes_first(left), x);
}

static inline __m256 load_some(const float *in, int64_t left)
{
    return left >= LANES ? _mm256_loadu_ps(in) : _mm256_maskload_ps(in, lanes_first(left));
}

static inline void fill(LaneRandom *random, float *out, int64_t count, __m256 (*draw)(LaneStreams *))
{
    LaneStreams streams = lanes_load_streams(random);
    for (int64_t i = 0; i < count; i += LANES)
        store_some(out + i, count - i, draw(&streams));
    lanes_store_streams(random, &streams);
}

static void fill_uniform(LaneRandom *random, float *out, int64_t count)
{
    fill(random, out, count, lanes_draw_uniform);
}

static void fill_exponential(LaneRandom *random, float *out, int64_t count)
{
    fill(random, out, count, lanes_draw_exponential);
}

static void fill_normal(LaneRandom *random, float *out, int64_t count)
{
    LaneStreams streams = lanes_load_streams(random);
    for (int64_t i = 0; i < count; i += 2 * LANES) {
        __m256 first, second;
        lanes_draw_normals(&streams, &first, &second);
        store_some(out + i, count - i, first);
        if (count - i > LANES)
            store_some(out + i + LANES, count - i - LANES, second);
    }
    lanes_store_streams(random, &streams);
}

static void map_exp(const float *in, float *out, int64_t count)
{
    for (int64_t i = 0; i < count; i += LANES)
        store_some(out + i, count - i, lanes_exp(load_some(in + i, count - i)));
}

static void map_log(const float *in, float *out, int64_t count)
{
    for (int64_t i = 0; i < count; i += LANES)
        store_some(out + i, count - i, lanes_log(load_some(in + i, count - i)));
}

void lanes_use_avx2(LaneKernels *kernels)
{
    *kernels = (LaneKernels){fill_uniform, fill_normal, fill_exponential, map_exp, map_log};
}
