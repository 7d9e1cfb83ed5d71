/* The twin of atoms.c, eight atoms at a time. */
#include "core/math/draws/lanes_avx2.h"
#include "core/restorers/gabor_smcmc/sampler/atoms.h"

static const float MOST_OCTAVES = 125; /* of odds that a float can hold */

static inline __m256 at(const float *values, int i)
{
    return _mm256_loadu_ps(values + i);
}

static inline __m256 is_less(__m256 a, __m256 b)
{
    return _mm256_cmp_ps(a, b, _CMP_LT_OQ);
}

static inline __m256 draw_variances(const AtomRow *row, int i, LaneStreams *streams)
{
    const __m256 first = lanes_draw_uniform(streams), second = lanes_draw_uniform(streams);
    const __m256 rate =
        at(row->re, i) * at(row->re, i) + at(row->im, i) * at(row->im, i) + at(row->profile, i) * row->scale;
    return rate / -lanes_log(first * _mm256_max_ps(second, 1.0F - at(row->on, i)));
}

static inline __m256 prior_odds(const AtomRow *row, int i)
{
    return row->odds + row->time_pull * (at(row->before, i) + at(row->after, i)) +
           row->frequency_pull * (at(row->beside, i) + at(row->beside, i + 1));
}

static inline __m256 draw_indicators(const AtomRow *row, int i, __m256 variance, LaneStreams *streams)
{
    const __m256 re = at(row->seen_re, i) + at(row->re, i), im = at(row->seen_im, i) + at(row->im, i);
    const __m256 inverse = 1.0F / (variance + row->noise), power = (re * re + im * im) * (1 / row->noise);
    const __m256 octaves = (prior_odds(row, i) + variance * inverse * power) * (float)M_LOG2E;
    const __m256 odds =
        row->noise * inverse * lanes_rough_exp2(lanes_of(1), _mm256_min_ps(octaves, lanes_of(MOST_OCTAVES)));
    const __m256 uniform = lanes_draw_uniform(streams);
    const __m256 is_on =
        _mm256_and_ps(is_less(uniform, odds * (1.0F - uniform)), is_less(_mm256_setzero_ps(), at(row->profile, i)));
    return _mm256_and_ps(is_on, lanes_of(1));
}

static inline AtomTally draw_coefficients(const AtomRow *row, const float *variances, LaneStreams *streams)
{
    const __m256 zero = _mm256_setzero_ps();
    __m256 active = zero, precision = zero;
    for (int i = 0; i < row->count; i += LANES) {
        const __m256 on = at(row->on, i), is_on = is_less(zero, on), variance = at(variances, i);
        __m256 re = zero, im = zero;
        if (_mm256_movemask_ps(is_on)) {
            const __m256 shrinkage = on * variance / (variance + row->noise);
            const __m256 deviation = _mm256_sqrt_ps(shrinkage * (row->noise / 2));
            lanes_draw_normals(streams, &re, &im);
            re = shrinkage * (at(row->seen_re, i) + at(row->re, i)) + deviation * re;
            im = shrinkage * (at(row->seen_im, i) + at(row->im, i)) + deviation * im;
            active += on;
            precision += _mm256_and_ps(is_on, at(row->profile, i) / variance);
        }
        _mm256_storeu_ps(row->change_re + i, re - at(row->re, i));
        _mm256_storeu_ps(row->change_im + i, im - at(row->im, i));
        _mm256_storeu_ps(row->re + i, re);
        _mm256_storeu_ps(row->im + i, im);
    }
    return (AtomTally){lanes_sum(active), lanes_sum(precision)};
}

static AtomTally draw(const AtomRow *shared_row, LaneRandom *random)
{
    const AtomRow copy = *shared_row, *row = &copy; /* which no store can alias */
    LaneStreams streams = lanes_load_streams(random);
    float *variances = row->change_re;
    for (int i = 0; i < row->count; i += LANES)
        _mm256_storeu_ps(variances + i, draw_variances(row, i, &streams));
    for (int i = 0; i < row->count; i += LANES)
        _mm256_storeu_ps(row->on + i, draw_indicators(row, i, at(variances, i), &streams));
    const AtomTally tally = draw_coefficients(row, variances, &streams);
    lanes_store_streams(random, &streams);
    return tally;
}

void atoms_use_avx2(AtomKernels *kernels)
{
    kernels->draw = draw;
}
