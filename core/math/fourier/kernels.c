#include "core/math/fourier/kernels.h"

#include "core/math/fourier/fft.h"
#include "core/math/wide.h"

void fourier_fold(const float complex *in, const float complex *twiddles, float scale, int first, int half,
                  float complex *out)
{
    for (int k = first; k <= half / 2; k++) {
        const float complex a = in[k], b = conjf(in[half - k]), even = scale * (a + b), odd = a - b;
        const float complex turned = complex_times(odd, twiddles[k]);
        out[k] = even + turned;
        out[half - k] = conjf(even - turned);
    }
}

WIDE static void multiply(const float *a, const float *b, int64_t count, float *restrict out)
{
    for (int64_t i = 0; i < count; i++)
        out[i] = a[i] * b[i];
}

static void add_products(const float *a, const float *b, int64_t count, float *sums)
{
    for (int64_t i = 0; i < count; i++)
        sums[i] += a[i] * b[i];
}

static void powers(const float complex *values, int count, float *out)
{
    for (int k = 0; k < count; k++)
        out[k] = complex_power(values[k]);
}

static void apply_gains(const float complex *gains, int count, float complex *values)
{
    for (int k = 0; k < count; k++)
        values[k] = complex_times(values[k], gains[k]);
}

FourierKernels fourier_kernels(CpuLevel cpu)
{
    FourierKernels kernels = {fourier_fold, multiply, add_products, powers, apply_gains};
    CPU_IF_AVX2(cpu, fourier_use_avx2(&kernels));
    CPU_IF_AVX512(cpu, fourier_use_avx512(&kernels));
    return kernels;
}
