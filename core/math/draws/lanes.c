/* The plain kernels of lanes.h. */
#include "core/math/draws/lanes.h"

#include <math.h>
#include <string.h>

#include "core/math/draws/random.h"
#include "core/math/scalar.h"

LaneRandom lanes_from_seed(uint64_t seed)
{
    Random source = random_from_seed(seed);
    LaneRandom random;
    for (int word = 0; word < 4; word++)
        for (int lane = 0; lane < LANES; lane++)
            random.state[word][lane] = (uint32_t)(random_bits(&source) >> 32);
    return random;
}

/* Box and Muller (1958). */
void lane_normals(LaneRandom *random, int lane, float *first, float *second)
{
    const float radius = sqrtf(-2 * logf(lane_uniform(random, lane)));
    const float angle = (lane_uniform(random, lane) - 0.5F) * (float)(2 * M_PI);
    *first = radius * cosf(angle);
    *second = radius * sinf(angle);
}

static void fill_uniform(LaneRandom *random, float *out, int64_t count)
{
    for (int64_t i = 0; i < count; i += LANES) {
        float draws[LANES];
        for (int lane = 0; lane < LANES; lane++)
            draws[lane] = lane_uniform(random, lane);
        memcpy(out + i, draws, min_int(LANES, count - i) * sizeof(float));
    }
}

static void fill_normal(LaneRandom *random, float *out, int64_t count)
{
    for (int64_t i = 0; i < count; i += 2 * LANES) {
        float draws[2 * LANES];
        for (int lane = 0; lane < LANES; lane++)
            lane_normals(random, lane, &draws[lane], &draws[LANES + lane]);
        memcpy(out + i, draws, min_int(2 * LANES, count - i) * sizeof(float));
    }
}

static void fill_exponential(LaneRandom *random, float *out, int64_t count)
{
    fill_uniform(random, out, count);
    for (int64_t i = 0; i < count; i++)
        out[i] = -logf(out[i]);
}

static void map_exp(const float *in, float *out, int64_t count)
{
    for (int64_t i = 0; i < count; i++)
        out[i] = expf(min_float(max_float(in[i], -LANES_EXP_LIMIT), LANES_EXP_LIMIT));
}

static void map_log(const float *in, float *out, int64_t count)
{
    for (int64_t i = 0; i < count; i++)
        out[i] = logf(in[i]);
}

LaneKernels lanes_kernels(CpuLevel level)
{
    LaneKernels kernels = {fill_uniform, fill_normal, fill_exponential, map_exp, map_log};
    CPU_IF_AVX2(level, lanes_use_avx2(&kernels));
    return kernels;
}
