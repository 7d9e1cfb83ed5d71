/* The twin of atoms.c, eight atoms at a time. */
#include "core/math/draws/lanes_avx2.h"
#include "core/restorers/gabor_smcmc/sampler/atoms.h"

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

static AtomTally draw(const AtomRow *shared_row, LaneRandom *random)
{
    const AtomRow copy = *shared_row, *row = &copy; /* which no store can alias */
    const __m256 zero = _mm256_setzero_ps();
    const float precision_of_noise = 1 / row->noise;
    LaneStreams streams = lanes_load_streams(random);
    __m256 active = zero, precision = zero;
    for (int i = 0; i < row->count; i += LANES) {
        const __m256 seen_re = at(row->seen_re, i) + at(row->re, i), seen_im = at(row->seen_im, i) + at(row->im, i);
        const __m256 variance = draw_variances(row, i, &streams), inverse = 1.0F / (variance + row->noise);
        const __m256 power = (seen_re * seen_re + seen_im * seen_im) * precision_of_noise;
        const __m256 odds = row->noise * inverse * lanes_exp(prior_odds(row, i) + variance * inverse * power);
        const __m256 uniform = lanes_draw_uniform(&streams);
        const __m256 is_on =
            _mm256_and_ps(is_less(uniform, odds * (1.0F - uniform)), is_less(zero, at(row->profile, i)));
        const __m256 on = _mm256_and_ps(is_on, lanes_of(1));
        __m256 re = zero, im = zero;
        if (_mm256_movemask_ps(is_on)) {
            const __m256 shrinkage = on * variance * inverse, deviation = _mm256_sqrt_ps(shrinkage * (row->noise / 2));
            lanes_draw_normals(&streams, &re, &im);
            re = shrinkage * seen_re + deviation * re;
            im = shrinkage * seen_im + deviation * im;
            active += on;
            precision += _mm256_and_ps(is_on, at(row->profile, i) / variance);
        }
        _mm256_storeu_ps(row->change_re + i, re - at(row->re, i));
        _mm256_storeu_ps(row->change_im + i, im - at(row->im, i));
        _mm256_storeu_ps(row->re + i, re);
        _mm256_storeu_ps(row->im + i, im);
        _mm256_storeu_ps(row->on + i, on);
    }
    lanes_store_streams(random, &streams);
    return (AtomTally){lanes_sum(active), lanes_sum(precision)};
}

void atoms_use_avx2(AtomKernels *kernels)
{
    kernels->draw = draw;
}
