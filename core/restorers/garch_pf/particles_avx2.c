/* The twin of particles.c, with a bin in each lane. */
#include "core/math/draws/lanes_avx2.h"
#include "core/restorers/garch_pf/particles.h"

/* Resampling compares every child with every parent, which beats a search only up to this many. */
enum { MOST_COMPARED = 128 };

typedef struct {
    __m256 weight, weight_squared;
    __m256 gain, gain_squared, log_power;
} Sums;

static inline __m256 variances_of(const GarchStep *step, int particle)
{
    return (step->least + _mm256_loadu_ps(step->excess[particle])) * _mm256_loadu_ps(step->spread[particle]);
}

static inline __m256 expected_log_powers(__m256 rho, __m256 power)
{
    const __m256 u = rho * power;
    return lanes_log(rho *
                     (u + GARCH_LOG_A * lanes_exp(-u * (GARCH_LOG_B + GARCH_LOG_C * u / (1.0F + GARCH_LOG_D * u)))));
}

static void write_estimate(const GarchStep *step, const Sums *sums, GarchEstimate *estimate)
{
    const __m256 power = _mm256_loadu_ps(step->power), scale = 1.0F / sums->weight, gain = sums->gain * scale;
    const __m256 scatter = _mm256_max_ps(sums->gain_squared * scale - gain * gain, _mm256_setzero_ps());
    _mm256_storeu_ps(estimate->gain,
                     step->is_log_spectral ? _mm256_sqrt_ps(lanes_exp(sums->log_power * scale) / power) : gain);
    _mm256_storeu_ps(estimate->error, gain + power * scatter);
    _mm256_storeu_ps(estimate->effective, sums->weight * sums->weight / sums->weight_squared);
}

/* Leaves each particle's rho in `next`. */
static void weigh(const GarchStep *step, GarchEstimate *estimate)
{
    const __m256 power = _mm256_loadu_ps(step->power), zero = _mm256_setzero_ps();
    __m256 widest = zero;
    for (int i = 0; i < step->particles; i++)
        widest = _mm256_max_ps(widest, variances_of(step, i));
    const __m256 least_precision = 1.0F / (widest + 1.0F);
    Sums sums = {zero, zero, zero, zero, zero};
    for (int i = 0; i < step->particles; i++) {
        const __m256 variance = variances_of(step, i), precision = 1.0F / (variance + 1.0F), rho = variance * precision;
        const __m256 weight = precision * (widest + 1.0F) * lanes_exp(power * (least_precision - precision));
        sums.weight += weight;
        sums.weight_squared += weight * weight;
        sums.gain += weight * rho;
        sums.gain_squared += weight * rho * rho;
        if (step->is_log_spectral)
            sums.log_power += weight * expected_log_powers(rho, power);
        _mm256_storeu_ps(step->weight[i], sums.weight);
        _mm256_storeu_ps(step->next[i], rho);
    }
    write_estimate(step, &sums, estimate);
}

static void propose_optimal(const GarchStep *shared_step, LaneRandom *random, GarchEstimate *estimate)
{
    const GarchStep copy = *shared_step, *step = &copy; /* which no store can alias */
    weigh(step, estimate);
    const __m256 magnitude = _mm256_sqrt_ps(_mm256_loadu_ps(step->power));
    LaneStreams streams = lanes_load_streams(random);
    for (int i = 0; i < step->particles; i++) {
        __m256 re, im;
        lanes_draw_normals(&streams, &re, &im);
        const __m256 rho = _mm256_loadu_ps(step->next[i]), deviation = _mm256_sqrt_ps(0.5F * rho);
        re = rho * magnitude + deviation * re;
        im *= deviation;
        _mm256_storeu_ps(step->next[i],
                         step->mu * (re * re + im * im) + step->delta * _mm256_loadu_ps(step->excess[i]));
    }
    lanes_store_streams(random, &streams);
}

static void resample(const GarchStep *step, LaneRandom *random)
{
    const int count = step->particles;
    if (count > MOST_COMPARED) {
        garch_resample_plain(step, random);
        return;
    }
    LaneStreams streams = lanes_load_streams(random);
    const __m256 spacing = _mm256_loadu_ps(step->weight[count - 1]) / (float)count,
                 offset = lanes_draw_uniform(&streams);
    lanes_store_streams(random, &streams);
    for (int child = 0; child < count; child++) {
        const __m256 place = ((float)child + offset) * spacing;
        __m256 chosen = _mm256_loadu_ps(step->next[0]);
        for (int parent = 1; parent < count; parent++) {
            const __m256 is_passed = _mm256_cmp_ps(_mm256_loadu_ps(step->weight[parent - 1]), place, _CMP_LT_OQ);
            chosen = _mm256_blendv_ps(chosen, _mm256_loadu_ps(step->next[parent]), is_passed);
        }
        _mm256_storeu_ps(step->excess[child], chosen);
    }
}

void garch_use_avx2(GarchKernels *kernels)
{
    *kernels = (GarchKernels){propose_optimal, resample};
}
