/* The peak of fused multiply-adds. */
#include <immintrin.h>

#include "tests/bench/kernels/harness/peak.h"

void peak_run_avx2(void *floats)
{
    __m256 *stored = floats, chains[PEAK_CHAINS];
    const __m256 half = _mm256_set1_ps(0.5F), one = _mm256_set1_ps(1);
    for (int c = 0; c < PEAK_CHAINS; c++)
        chains[c] = stored[c];
    for (int round = 0; round < PEAK_ROUNDS; round++) {
#pragma GCC unroll 12
        for (int c = 0; c < PEAK_CHAINS; c++)
            chains[c] = _mm256_fmadd_ps(chains[c], half, one);
    }
    for (int c = 0; c < PEAK_CHAINS; c++)
        stored[c] = chains[c];
}
