/* The Gibbs draw of a row of atoms, in plain C. With z the data's projection on an atom once all others are taken away:
 *
 *     s ~ IG(1 + gamma, |c|^2 + f nu),    rho = s / (s + sigma^2),
 *     odds(gamma) = prior odds * (1 - rho) * exp(rho |z|^2 / sigma^2),    c ~ gamma * CN(rho z, rho sigma^2). */
#include "core/restorers/gabor_smcmc/sampler/atoms.h"

#include <stdbool.h>

#include "core/math/floats.h"
#include "core/math/scalar.h"

/* A Gamma draw of shape 1 or 2 is minus the log of a product of that many uniform draws. */
static float draw_variance(const AtomRow *row, int i, LaneRandom *random)
{
    const float first = lane_uniform(random, i % LANES), second = lane_uniform(random, i % LANES);
    const float rate = row->re[i] * row->re[i] + row->im[i] * row->im[i] + row->profile[i] * row->scale;
    return rate / -logf(row->on[i] > 0 ? first * second : first);
}

static bool draw_indicator(const AtomRow *row, int i, float variance, LaneRandom *random)
{
    const float re = row->seen_re[i] + row->re[i], im = row->seen_im[i] + row->im[i], power = re * re + im * im;
    const float prior = row->odds + row->time_pull * (row->before[i] + row->after[i]) +
                        row->frequency_pull * (row->beside[i] + row->beside[i + 1]);
    const float rest = row->noise / (variance + row->noise), shrinkage = variance / (variance + row->noise);
    const float odds = rest * expf(min_float(prior + shrinkage * power / row->noise, LANES_EXP_LIMIT));
    const float uniform = lane_uniform(random, i % LANES);
    return uniform < odds * (1 - uniform) && row->profile[i] > 0;
}

static void draw_coefficients(const AtomRow *row, int first, const float *variances, LaneRandom *random,
                              AtomTally *tally)
{
    const bool has_active = floats_sum(row->on + first, LANES) > 0;
    for (int i = first; i < first + LANES; i++) {
        const float shrinkage = row->on[i] * variances[i] / (variances[i] + row->noise);
        const float deviation = sqrtf(shrinkage * row->noise / 2);
        float normal_re = 0, normal_im = 0;
        if (has_active)
            lane_normals(random, i % LANES, &normal_re, &normal_im);
        tally->active += row->on[i];
        tally->precision += row->on[i] > 0 ? row->profile[i] / variances[i] : 0;
        const float re = shrinkage * (row->seen_re[i] + row->re[i]) + deviation * normal_re;
        const float im = shrinkage * (row->seen_im[i] + row->im[i]) + deviation * normal_im;
        row->change_re[i] = re - row->re[i];
        row->change_im[i] = im - row->im[i];
        row->re[i] = re;
        row->im[i] = im;
    }
}

static AtomTally draw(const AtomRow *row, LaneRandom *random)
{
    float *variances = row->change_re; /* each is spent before its change is known */
    for (int i = 0; i < row->count; i++)
        variances[i] = draw_variance(row, i, random);
    for (int i = 0; i < row->count; i++)
        row->on[i] = draw_indicator(row, i, variances[i], random);
    AtomTally tally = {0, 0};
    for (int first = 0; first < row->count; first += LANES)
        draw_coefficients(row, first, variances, random, &tally);
    return tally;
}

AtomKernels atoms_kernels(CpuLevel level)
{
    AtomKernels kernels = {draw};
    CPU_IF_AVX2(level, atoms_use_avx2(&kernels));
    return kernels;
}
