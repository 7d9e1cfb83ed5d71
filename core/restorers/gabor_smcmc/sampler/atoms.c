/* The Gibbs draw of a row of atoms, in plain C. With z the data's projection on an atom once all others are taken away:
 *
 *     s ~ IG(1 + gamma, |c|^2 + f nu),    rho = s / (s + sigma^2),
 *     odds(gamma) = prior odds * (1 - rho) * exp(rho |z|^2 / sigma^2),    c ~ gamma * CN(rho z, rho sigma^2). */
#include "core/restorers/gabor_smcmc/sampler/atoms.h"

#include <stdbool.h>

#include "core/math/scalar.h"

/* A Gamma draw of shape 1 or 2 is minus the log of a product of that many uniform draws. */
static float draw_variance(const AtomRow *row, int i, LaneRandom *random)
{
    const float first = lane_uniform(random, i % LANES), second = lane_uniform(random, i % LANES);
    const float rate = row->re[i] * row->re[i] + row->im[i] * row->im[i] + row->profile[i] * row->scale;
    return rate / -logf(row->on[i] > 0 ? first * second : first);
}

static bool draw_indicator(const AtomRow *row, int i, float variance, float power, LaneRandom *random)
{
    const float prior = row->odds + row->time_pull * (row->before[i] + row->after[i]) +
                        row->frequency_pull * (row->beside[i] + row->beside[i + 1]);
    const float rest = row->noise / (variance + row->noise), shrinkage = variance / (variance + row->noise);
    const float odds = rest * expf(min_float(prior + shrinkage * power / row->noise, LANES_EXP_LIMIT));
    const float uniform = lane_uniform(random, i % LANES);
    return uniform < odds * (1 - uniform) && row->profile[i] > 0;
}

static void draw_block(const AtomRow *row, int first, LaneRandom *random, AtomTally *tally)
{
    float shrinkages[LANES];
    bool has_active = false;
    for (int i = first; i < first + LANES; i++) {
        const float re = row->seen_re[i] + row->re[i], im = row->seen_im[i] + row->im[i];
        const float variance = draw_variance(row, i, random);
        const bool is_on = draw_indicator(row, i, variance, re * re + im * im, random);
        row->on[i] = is_on;
        shrinkages[i - first] = is_on ? variance / (variance + row->noise) : 0;
        tally->active += is_on;
        tally->precision += is_on ? row->profile[i] / variance : 0;
        has_active |= is_on;
    }
    for (int i = first; i < first + LANES; i++) {
        const float shrinkage = shrinkages[i - first], deviation = sqrtf(shrinkage * row->noise / 2);
        float normal_re = 0, normal_im = 0;
        if (has_active)
            lane_normals(random, i % LANES, &normal_re, &normal_im);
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
    AtomTally tally = {0, 0};
    for (int first = 0; first < row->count; first += LANES)
        draw_block(row, first, random, &tally);
    return tally;
}

AtomKernels atoms_kernels(CpuLevel level)
{
    AtomKernels kernels = {draw};
    CPU_IF_AVX2(level, atoms_use_avx2(&kernels));
    return kernels;
}
