/* The AVX2 twins of the kernels in ar.c. */
#include <immintrin.h>
#include <string.h>

#include "core/math/draws/lanes_avx2.h"
#include "core/math/filters/ar.h"

static float sum_floats(__m256 v)
{
    const __m128 four = _mm256_castps256_ps128(v) + _mm256_extractf128_ps(v, 1);
    return (four[0] + four[2]) + (four[1] + four[3]);
}

static double sum_doubles(__m256d v)
{
    const __m128d two = _mm256_castpd256_pd128(v) + _mm256_extractf128_pd(v, 1);
    return two[0] + two[1];
}

static float dot(const float *a, const float *b, int64_t count)
{
    __m256 sums[4] = {0};
    int64_t i = 0;
    for (; i + 32 <= count; i += 32)
        for (int part = 0; part < 4; part++)
            sums[part] += _mm256_loadu_ps(a + i + 8 * part) * _mm256_loadu_ps(b + i + 8 * part);
    for (; i + 8 <= count; i += 8)
        sums[0] += _mm256_loadu_ps(a + i) * _mm256_loadu_ps(b + i);
    float sum = sum_floats((sums[0] + sums[1]) + (sums[2] + sums[3]));
    for (; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

static double dot_double(const double *a, const double *b, int64_t count)
{
    __m256d sums[4] = {0};
    int64_t i = 0;
    for (; i + 16 <= count; i += 16)
        for (int part = 0; part < 4; part++)
            sums[part] += _mm256_loadu_pd(a + i + 4 * part) * _mm256_loadu_pd(b + i + 4 * part);
    for (; i + 4 <= count; i += 4)
        sums[0] += _mm256_loadu_pd(a + i) * _mm256_loadu_pd(b + i);
    double sum = sum_doubles((sums[0] + sums[1]) + (sums[2] + sums[3]));
    for (; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

static void add_scaled(float *to, const float *x, float scale, int64_t count)
{
    int64_t i = 0;
    for (; i + 8 <= count; i += 8)
        _mm256_storeu_ps(to + i, _mm256_loadu_ps(to + i) + scale * _mm256_loadu_ps(x + i));
    for (; i < count; i++)
        to[i] += scale * x[i];
}

enum { RUN_VECTORS = 8, SHORT_VECTORS = 4, TAPS_AT_ONCE = 4, TAP_SPAN = 8 * TAPS_AT_ONCE };

/* `vectors` and `step` are constants wherever this is inlined, so the sums stay in registers. Taps that lie a whole
 * vector apart read the same samples, and share the loads. */
static inline __attribute__((always_inline)) void filter_run(const float *x, const float *taps, int tap_count, int step,
                                                             float *out, int vectors)
{
    __m256 sums[RUN_VECTORS] = {0};
    int k = 0;
    for (; k + TAP_SPAN <= tap_count; k += TAP_SPAN) {
#pragma GCC unroll 1
        for (int phase = k; phase < k + 8; phase++) {
            const int first = step > 0 ? 0 : 1 - TAPS_AT_ONCE;
#pragma GCC unroll 16
            for (int read = first; read < first + vectors + TAPS_AT_ONCE - 1; read++) {
                const __m256 samples = _mm256_loadu_ps(x + step * phase + 8 * read);
#pragma GCC unroll 4
                for (int tap = 0; tap < TAPS_AT_ONCE; tap++)
                    if (read - step * tap >= 0 && read - step * tap < vectors)
                        sums[read - step * tap] += taps[phase + 8 * tap] * samples;
            }
        }
    }
    for (; k < tap_count; k++)
        for (int v = 0; v < vectors; v++)
            sums[v] += taps[k] * _mm256_loadu_ps(x + step * k + 8 * v);
    for (int v = 0; v < vectors; v++)
        _mm256_storeu_ps(out + 8 * v, sums[v]);
}

/* For fewer outputs than a run has. Several sums side by side hide the time that each step takes. */
static inline __attribute__((always_inline)) void filter_rest(const float *x, const float *taps, int tap_count,
                                                              int step, float *out, int64_t count, int vectors)
{
    __m256 sums[SHORT_VECTORS] = {0};
    __m256i masks[SHORT_VECTORS];
    for (int v = 0; v < vectors; v++)
        masks[v] = lanes_first(count - 8 * v);
    for (int k = 0; k < tap_count; k++)
        for (int v = 0; v < vectors; v++)
            sums[v] += taps[k] * _mm256_maskload_ps(x + step * k + 8 * v, masks[v]);
    float results[8 * SHORT_VECTORS];
    for (int v = 0; v < vectors; v++)
        _mm256_storeu_ps(results + 8 * v, sums[v]);
    memcpy(out, results, (size_t)(count < 8 * vectors ? count : 8 * vectors) * sizeof *out);
}

static void filter(const float *x, const float *taps, int tap_count, int step, float *out, int64_t count)
{
    int64_t i = 0;
    for (; i + 8 * RUN_VECTORS <= count; i += 8 * RUN_VECTORS) {
        if (step > 0)
            filter_run(x + i, taps, tap_count, 1, out + i, RUN_VECTORS);
        else
            filter_run(x + i, taps, tap_count, -1, out + i, RUN_VECTORS);
    }
    for (; i < count; i += 8 * SHORT_VECTORS) {
        if (count - i > 8)
            filter_rest(x + i, taps, tap_count, step, out + i, count - i, SHORT_VECTORS);
        else
            filter_rest(x + i, taps, tap_count, step, out + i, count - i, 1);
    }
}

static void correlate(const double *x, int64_t count, int order, double *r)
{
    enum { LAGS = 8 }; /* that share each load of x[i] */
    const int64_t whole = count / 4 * 4;
    int lag = 0;
    for (; lag + LAGS <= order + 1; lag += LAGS) {
        __m256d sums[LAGS] = {0};
        for (int64_t i = 0; i < whole; i += 4)
            for (int k = 0; k < LAGS; k++)
                sums[k] += _mm256_loadu_pd(x + i) * _mm256_loadu_pd(x + i + lag + k);
        for (int k = 0; k < LAGS; k++)
            r[lag + k] = sum_doubles(sums[k]) + dot_double(x + whole, x + whole + lag + k, count - whole);
    }
    for (; lag <= order; lag++)
        r[lag] = dot_double(x, x + lag, count);
}

static __m256d reversed(__m256d v)
{
    return _mm256_permute4x64_pd(v, _MM_SHUFFLE(0, 1, 2, 3));
}

static void reflect(double *a, int order, double reflection)
{
    int low = 0, high = order;
    for (; low + 7 <= high; low += 4, high -= 4) {
        const __m256d first = _mm256_loadu_pd(a + low), last = _mm256_loadu_pd(a + high - 3);
        _mm256_storeu_pd(a + low, first + reflection * reversed(last));
        _mm256_storeu_pd(a + high - 3, last + reflection * reversed(first));
    }
    for (; low <= high; low++, high--) {
        const double first = a[low], last = a[high];
        a[low] = first + reflection * last;
        a[high] = last + reflection * first;
    }
}

void ar_kernels_avx2(ArKernels *kernels)
{
    *kernels = (ArKernels){dot, dot_double, add_scaled, filter, correlate, reflect};
}
