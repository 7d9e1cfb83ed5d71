/* The filter of ar_avx2.c on registers twice as wide. Every sum is taken in the same order, so the samples are the
 * same. */
#include <immintrin.h>

#include "core/math/filters/ar.h"

enum { WIDE_LANES = 16, RUN_FRAMES = 64, MOST_VECTORS = 8, TAPS_AT_ONCE = 4, TAP_SPAN = 8 * TAPS_AT_ONCE };

/* Of four taps 8 apart, those a whole vector apart share their loads. Each sum takes them by rising address. */
static inline __attribute__((always_inline)) void filter_run(const float *x, const float *taps, int tap_count, int step,
                                                             float *out, int vectors)
{
    __m512 sums[MOST_VECTORS];
#pragma GCC unroll 8
    for (int v = 0; v < vectors; v++)
        sums[v] = _mm512_setzero_ps();
    int k = 0;
    for (; k + TAP_SPAN <= tap_count; k += TAP_SPAN) {
#pragma GCC unroll 1
        for (int phase = k; phase < k + 8; phase++) {
            const int first = step > 0 ? 0 : 1 - TAPS_AT_ONCE;
#pragma GCC unroll 32
            for (int read = first; read < first + 2 * vectors + TAPS_AT_ONCE - 2; read++) {
                __m512 samples = _mm512_loadu_ps(x + step * phase + 8 * read);
                __asm__("" : "+v"(samples)); /* or it is loaded again for each use */
#pragma GCC unroll 4
                for (int tap = 0; tap < TAPS_AT_ONCE; tap++) {
                    const int half = read - step * tap;
                    if (half >= 0 && half % 2 == 0 && half < 2 * vectors)
                        sums[half / 2] =
                            _mm512_fmadd_ps(_mm512_set1_ps(taps[phase + 8 * tap]), samples, sums[half / 2]);
                }
            }
        }
    }
    for (; k < tap_count; k++) {
#pragma GCC unroll 8
        for (int v = 0; v < vectors; v++)
            sums[v] = _mm512_fmadd_ps(_mm512_set1_ps(taps[k]), _mm512_loadu_ps(x + step * k + WIDE_LANES * v), sums[v]);
    }
#pragma GCC unroll 8
    for (int v = 0; v < vectors; v++)
        _mm512_storeu_ps(out + WIDE_LANES * v, sums[v]);
}

static inline __attribute__((always_inline)) int64_t filter_runs(const float *x, const float *taps, int tap_count,
                                                                 int step, float *out, int64_t count)
{
    enum { LONG_RUN = 2 * RUN_FRAMES };
    int64_t i = 0;
    for (; i + LONG_RUN <= count; i += LONG_RUN)
        filter_run(x + i, taps, tap_count, step, out + i, LONG_RUN / WIDE_LANES);
    for (; i + RUN_FRAMES <= count; i += RUN_FRAMES)
        filter_run(x + i, taps, tap_count, step, out + i, RUN_FRAMES / WIDE_LANES);
    return i;
}

static inline __attribute__((always_inline)) void filter_rest(const float *x, const float *taps, int tap_count,
                                                              int step, float *out, int64_t count, int vectors)
{
    __m512 sums[RUN_FRAMES / WIDE_LANES];
    __mmask16 masks[RUN_FRAMES / WIDE_LANES];
#pragma GCC unroll 4
    for (int v = 0; v < vectors; v++) {
        sums[v] = _mm512_setzero_ps();
        masks[v] = (__mmask16)(((1ULL << count) - 1) >> WIDE_LANES * v);
    }
    for (int k = 0; k < tap_count; k++) {
#pragma GCC unroll 4
        for (int v = 0; v < vectors; v++)
            sums[v] = _mm512_fmadd_ps(_mm512_set1_ps(taps[k]),
                                      _mm512_maskz_loadu_ps(masks[v], x + step * k + WIDE_LANES * v), sums[v]);
    }
#pragma GCC unroll 4
    for (int v = 0; v < vectors; v++)
        _mm512_mask_storeu_ps(out + WIDE_LANES * v, masks[v], sums[v]);
}

static void filter(const float *x, const float *taps, int tap_count, int step, float *out, int64_t count)
{
    const int64_t done =
        step > 0 ? filter_runs(x, taps, tap_count, 1, out, count) : filter_runs(x, taps, tap_count, -1, out, count);
    if (count - done > WIDE_LANES)
        filter_rest(x + done, taps, tap_count, step, out + done, count - done, RUN_FRAMES / WIDE_LANES);
    else if (count > done)
        filter_rest(x + done, taps, tap_count, step, out + done, count - done, 1);
}

void ar_kernels_avx512(ArKernels *kernels)
{
    kernels->filter = filter;
}
