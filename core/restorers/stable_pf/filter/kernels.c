/* The plain kernels, which are also the reference for what the AVX2 ones do. */
#include "core/restorers/stable_pf/filter/kernels.h"

#include "core/math/scalar.h"

/* The update, fused with the forecast. The companion matrix shifts the state by one place, and its first row needs
 * only the product of the covariance and the coefficients, so a step costs size^2 and not size^3. */
static void advance_lane(Row *state, int size, float y, const KalmanStep *step, int l)
{
    float column[KALMAN_MOST_SIZE] = {0}, product[KALMAN_MOST_SIZE] = {0}, a[KALMAN_MOST_SIZE] = {0};
    for (int i = 0; i < size; i++) {
        column[i] = state[kalman_covariance(size, i, 0)].lane[l];
        a[i] = step->coefficients[i].lane[l];
    }
    const float noise = step->noise->lane[l], precision = 1 / (state[size + 1].lane[l] + noise);
    const float innovation = y - state[0].lane[l];
    float forecast = 0, spread = 0;
    for (int i = size - 1; i >= 0; i--) {
        const float gain = column[i] * precision;
        const Row *from = state + kalman_covariance(size, i, 0);
        Row *to = state + kalman_covariance(size, i + 1, 1);
        float sum = 0;
        for (int j = 0; j <= i; j++) {
            /* The first column's own form does not cancel when the noise is slight. */
            const float updated = j == 0 ? gain * noise : from[j].lane[l] - gain * column[j];
            to[j].lane[l] = updated;
            sum += updated * a[j];
            product[j] += j < i ? updated * a[i] : 0;
        }
        product[i] += sum;
        state[i + 1].lane[l] = state[i].lane[l] + gain * innovation;
        forecast += a[i] * state[i + 1].lane[l];
    }
    for (int i = 0; i < size; i++) {
        state[kalman_covariance(size, i + 1, 0)].lane[l] = product[i];
        spread += a[i] * product[i];
    }
    state[0].lane[l] = forecast;
    state[size + 1].lane[l] = max_float(spread, 0) + step->excitation->lane[l];
}

static void advance(Row *state, int size, float y, const KalmanStep *step)
{
    for (int l = 0; l < LANES; l++)
        advance_lane(state, size, y, step, l);
}

static void weigh(Proposal *proposal, const Prior *prior, const Row *state, int size, float y, Row *weight)
{
    for (int l = 0; l < LANES; l++) {
        const float innovation = y - state[0].lane[l], energy = innovation * innovation, last = proposal->noise.lane[l];
        const float going_on = last > prior->burst_variance ? prior->persistence : 0;
        float sum = 0;
        for (int k = 0; k < PROPOSAL_NODES; k++) {
            const int burst = k - NOISE_NODES;
            const float mass = burst < 0 ? prior->mass[k] * (1 - going_on) : going_on / BURST_NODES;
            const float node = burst < 0 ? prior->variance[k] : last * BURST_FACTORS[burst];
            const float noise = k == NOISE_NODES - 1 ? max_float(energy, node) : node;
            const float precision = 1 / (state[size + 1].lane[l] + noise);
            sum += mass * sqrtf(precision) * expf(max_float(-energy * precision / 2, LEAST_EXPONENT));
            proposal->variance[k].lane[l] = noise;
            proposal->cumulative[k].lane[l] = sum;
        }
        weight->lane[l] *= sum;
    }
}

static void draw(Proposal *proposal, const Prior *prior, const Row *weight, LaneRandom *random, BurstCounts *counts)
{
    for (int l = 0; l < LANES; l++) {
        const float target = lane_uniform(random, l) * proposal->cumulative[PROPOSAL_NODES - 1].lane[l];
        int k = 0;
        while (k < PROPOSAL_NODES - 1 && proposal->cumulative[k].lane[l] < target)
            k++;
        counts->chances.lane[l] += proposal->noise.lane[l] > prior->burst_variance ? weight->lane[l] : 0;
        counts->continued.lane[l] += k >= NOISE_NODES ? weight->lane[l] : 0;
        proposal->noise.lane[l] = proposal->variance[k].lane[l];
        proposal->offset.lane[l] =
            prior->offset_memory * proposal->offset.lane[l] + prior->offset_step * (lane_uniform(random, l) - 0.5F);
        proposal->excitation.lane[l] = prior->excitation * expf(proposal->offset.lane[l]);
    }
}

static float normalise(Row *weights, int groups)
{
    float sum = 0, squares = 0;
    for (int g = 0; g < groups; g++)
        for (int l = 0; l < LANES; l++)
            sum += weights[g].lane[l];
    for (int g = 0; g < groups; g++)
        for (int l = 0; l < LANES; l++) {
            weights[g].lane[l] /= sum;
            squares += weights[g].lane[l] * weights[g].lane[l];
        }
    return 1 / squares;
}

static Moments mix(const Row *weights, const Row *means, const Row *variances, int groups, int stride)
{
    Moments mixed = {0};
    for (int g = 0; g < groups; g++)
        for (int l = 0; l < LANES; l++)
            mixed.mean += weights[g].lane[l] * means[g * stride].lane[l];
    for (int g = 0; g < groups; g++)
        for (int l = 0; l < LANES; l++) {
            const float apart = means[g * stride].lane[l] - mixed.mean;
            mixed.variance += weights[g].lane[l] * (max_float(variances[g * stride].lane[l], 0) + apart * apart);
        }
    return mixed;
}

static void inherit(Row *group, const Row *from, int rows, const int32_t *ancestors)
{
    for (int l = 0; l < LANES; l++) {
        const Row *source = from + ancestors[l] / LANES * rows;
        for (int row = 0; row < rows; row++)
            group[row].lane[l] = source[row].lane[ancestors[l] % LANES];
    }
}

FilterKernels filter_kernels(CpuLevel cpu)
{
    FilterKernels kernels = {advance, weigh, draw, normalise, mix, inherit};
    CPU_IF_AVX2(cpu, filter_kernels_avx2(&kernels));
    return kernels;
}
