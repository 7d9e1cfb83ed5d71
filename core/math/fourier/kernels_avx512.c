/* The fold of kernels_avx2.c on registers of eight complex numbers, with the same roundings. */
#include <immintrin.h>
#include <stdint.h>

#include "core/math/fourier/kernels.h"

enum { PAIRS = 8 };

/* The conjugates, in reverse order. */
static inline __m512 mirrored(__m512 z)
{
    const __m512i reversed =
        _mm512_permutexvar_epi64(_mm512_setr_epi64(7, 6, 5, 4, 3, 2, 1, 0), _mm512_castps_si512(z));
    return _mm512_castsi512_ps(_mm512_xor_si512(reversed, _mm512_set1_epi64(INT64_MIN)));
}

static void fold(const float complex *in, const float complex *twiddles, float scale, int first, int half,
                 float complex *out)
{
    int k = first;
    for (; k + PAIRS - 1 <= half / 2; k += PAIRS) {
        const int mirror = half - k - (PAIRS - 1);
        const __m512 a = _mm512_loadu_ps(in + k), b = mirrored(_mm512_loadu_ps(in + mirror));
        const __m512 w = _mm512_loadu_ps(twiddles + k), z = a - b;
        const __m512 turned =
            _mm512_fmaddsub_ps(z, _mm512_moveldup_ps(w), _mm512_permute_ps(z, 0xB1) * _mm512_movehdup_ps(w));
        _mm512_storeu_ps(out + k, _mm512_fmadd_ps(_mm512_set1_ps(scale), a + b, turned));
        _mm512_storeu_ps(out + mirror, mirrored(_mm512_fmsub_ps(_mm512_set1_ps(scale), a + b, turned)));
    }
    if (k > half / 2)
        return;
    FourierKernels narrow = {0};
    fourier_use_avx2(&narrow);
    narrow.fold(in, twiddles, scale, k, half, out);
}

void fourier_use_avx512(FourierKernels *kernels)
{
    kernels->fold = fold;
}
