/* The twins of the kernels in kernels.c. A register holds four complex numbers. */
#include "core/math/draws/lanes_avx2.h"
#include "core/math/fourier/fft.h"
#include "core/math/fourier/kernels.h"

enum { PAIRS = LANES / 2 };

static inline __m256 load(const float complex *values)
{
    return _mm256_loadu_ps((const float *)values);
}

/* The conjugates, in reverse order. */
static inline __m256 mirrored(__m256 z)
{
    const __m256 reversed = _mm256_castpd_ps(_mm256_permute4x64_pd(_mm256_castps_pd(z), _MM_SHUFFLE(0, 1, 2, 3)));
    return _mm256_xor_ps(reversed, _mm256_setr_ps(0, -0.0F, 0, -0.0F, 0, -0.0F, 0, -0.0F));
}

static inline __m256 times(__m256 z, __m256 w)
{
    return _mm256_fmaddsub_ps(z, _mm256_moveldup_ps(w), _mm256_permute_ps(z, 0xB1) * _mm256_movehdup_ps(w));
}

static void fold(const float complex *in, const float complex *twiddles, float scale, int first, int half,
                 float complex *out)
{
    int k = first;
    for (; k + PAIRS - 1 <= half / 2; k += PAIRS) {
        const int mirror = half - k - (PAIRS - 1);
        const __m256 a = load(in + k), b = mirrored(load(in + mirror)), turned = times(a - b, load(twiddles + k));
        _mm256_storeu_ps((float *)(out + k), scale * (a + b) + turned);
        _mm256_storeu_ps((float *)(out + mirror), mirrored(scale * (a + b) - turned));
    }
    fourier_fold(in, twiddles, scale, k, half, out);
}

static void add_products(const float *a, const float *b, int64_t count, float *sums)
{
    int64_t i = 0;
    for (; i + LANES <= count; i += LANES)
        _mm256_storeu_ps(sums + i, _mm256_loadu_ps(sums + i) + _mm256_loadu_ps(a + i) * _mm256_loadu_ps(b + i));
    for (; i < count; i++)
        sums[i] += a[i] * b[i];
}

static void powers(const float complex *values, int count, float *out)
{
    int k = 0;
    for (; k + LANES <= count; k += LANES)
        _mm256_storeu_ps(out + k, lanes_powers((const float *)(values + k)));
    for (; k < count; k++)
        out[k] = complex_power(values[k]);
}

static void apply_gains(const float complex *gains, int count, float complex *values)
{
    int k = 0;
    for (; k + PAIRS <= count; k += PAIRS)
        _mm256_storeu_ps((float *)(values + k), times(load(values + k), load(gains + k)));
    for (; k < count; k++)
        values[k] = complex_times(values[k], gains[k]);
}

void fourier_use_avx2(FourierKernels *kernels)
{
    *kernels = (FourierKernels){fold, kernels->multiply, add_products, powers, apply_gains};
}
