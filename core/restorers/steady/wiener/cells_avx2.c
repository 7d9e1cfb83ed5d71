/* The twin of cells.c, a block at a time. */
#include "core/math/draws/lanes_avx2.h"
#include "core/restorers/steady/wiener/cells.h"

static inline __m256 over(__m256 x, float threshold)
{
    return _mm256_max_ps(x - threshold, _mm256_setzero_ps());
}

static inline void scale_by(float complex *values, __m256 gains)
{
    float *parts = (float *)values;
    const __m256 low = _mm256_permutevar8x32_ps(gains, _mm256_setr_epi32(0, 0, 1, 1, 2, 2, 3, 3));
    const __m256 high = _mm256_permutevar8x32_ps(gains, _mm256_setr_epi32(4, 4, 5, 5, 6, 6, 7, 7));
    _mm256_storeu_ps(parts, _mm256_loadu_ps(parts) * low);
    _mm256_storeu_ps(parts + LANES, _mm256_loadu_ps(parts + LANES) * high);
}

static void whiten(const float complex *slice, const float *precision, float scale, int blocks, float *powers,
                   float *block_powers)
{
    for (int block = 0, k = 0; block < blocks; block++, k += CELL_BLOCK) {
        const __m256 power = lanes_powers((const float *)(slice + k)) * _mm256_loadu_ps(precision + k) * scale;
        _mm256_storeu_ps(powers + k, power);
        block_powers[block] = lanes_sum(_mm256_min_ps(power, lanes_of(CELL_CEILING))) / CELL_BLOCK;
    }
}

static inline __m256 music_variances(const CellRow *row, int k)
{
    const int block = k / CELL_BLOCK;
    const float *summed = row->summed + k;
    const __m256 near =
        (_mm256_loadu_ps(summed - 1) + _mm256_loadu_ps(summed) + _mm256_loadu_ps(summed + 1)) * (1.0F / 9);
    const __m256 pilot =
        block < row->piloted_blocks ? _mm256_loadu_ps(row->pilot + k) : over(near, CELL_UNPILOTED_NOISE);
    const __m256 lasting = 1.0F + row->rule.lasting_gain * over(_mm256_loadu_ps(row->lasting + k), 1);
    const __m256 local =
        _mm256_sqrt_ps((pilot + row->rule.base) * (over(near, row->rule.near_noise) + row->rule.base) * lasting);
    return _mm256_max_ps((row->rule.gain + row->rule.broad_gain * row->broad[block]) * local -
                             cells_dead_zone(row, block),
                         over(_mm256_loadu_ps(row->powers[1] + k), row->rule.sure_power));
}

static void keep_noise(const CellRow *shared_row)
{
    const CellRow copy = *shared_row, *row = &copy; /* which no store can alias */
    const int bins = row->blocks * CELL_BLOCK;
    for (int k = 0; k < bins; k += CELL_BLOCK)
        _mm256_storeu_ps(row->summed + k, _mm256_loadu_ps(row->powers[0] + k) + _mm256_loadu_ps(row->powers[1] + k) +
                                              _mm256_loadu_ps(row->powers[2] + k));
    for (int k = 0; k < bins; k += CELL_BLOCK) {
        const __m256 music = music_variances(row, k), lasting = _mm256_loadu_ps(row->lasting + k);
        const __m256 before = _mm256_min_ps(_mm256_loadu_ps(row->powers[0] + k), lanes_of(CELL_CEILING));
        scale_by(row->slice + k, _mm256_min_ps(1.0F / (music + 1.0F), lanes_of(row->most_share)));
        _mm256_storeu_ps(row->music + k, music);
        _mm256_storeu_ps(row->lasting + k, lasting + CELL_LASTING_RATE * (before - lasting));
    }
}

void cells_use_avx2(CellKernels *kernels)
{
    *kernels = (CellKernels){whiten, keep_noise};
}
