/* The AVX2 kernels: a Row is one register. kernels.c has the same sums, one particle at a time. */
#include "core/math/draws/lanes_avx2.h"
#include "core/restorers/stable_pf/filter/kernels.h"

static inline __m256 load(const Row *row)
{
    return _mm256_load_ps(row->lane);
}

static inline void store(Row *row, __m256 x)
{
    _mm256_store_ps(row->lane, x);
}

static inline __m256 is_over(__m256 a, __m256 b)
{
    return _mm256_cmp_ps(a, b, _CMP_GT_OQ);
}

enum { BAND = KALMAN_SIZE_UNIT, NODES_IN_A_PART = 4 /* that are summed apart, so as not to wait for the rest */ };

/* What a step's bands of covariance rows share. */
typedef struct {
    __m256 noise, precision;
    __m256 column[KALMAN_MOST_SIZE], product[KALMAN_MOST_SIZE];
    const Row *a;
} Update;

/* Updates and shifts four rows of the covariance, from row `top` on. Taking four at once shares the loads and the
 * stores of each column, so that the loop is bound by its multiply-adds. It works from the far corner, in place. */
static inline void advance_band(Row *covariance, int top, Update *update)
{
    Row *rows[BAND + 1];
    __m256 gain[BAND], a[BAND], sum[BAND];
#pragma GCC unroll 5
    for (int i = 0; i <= BAND; i++)
        rows[i] = covariance + (top + i) * (top + i + 1) / 2;
#pragma GCC unroll 4
    for (int i = 0; i < BAND; i++) {
        gain[i] = update->column[top + i] * update->precision;
        a[i] = load(&update->a[top + i]);
        sum[i] = update->product[top + i];
    }
#pragma GCC unroll 4
    for (int j = BAND - 1; j >= 0; j--)
#pragma GCC unroll 4
        for (int i = j; i < BAND; i++) {
            const __m256 updated =
                top + j == 0 ? gain[i] * update->noise : load(&rows[i][top + j]) - gain[i] * update->column[top + j];
            store(&rows[i + 1][top + j + 1], updated);
            sum[i] += updated * a[j];
            if (i > j)
                sum[j] += updated * a[i];
        }
    for (int j = top - 1; j > 0; j--) {
        const __m256 column = update->column[j], a_j = load(&update->a[j]);
        __m256 product = update->product[j];
#pragma GCC unroll 4
        for (int i = 0; i < BAND; i++) {
            const __m256 updated = load(&rows[i][j]) - gain[i] * column;
            store(&rows[i + 1][j + 1], updated);
            sum[i] += updated * a_j;
            product += updated * a[i];
        }
        update->product[j] = product;
    }
#pragma GCC unroll 4
    for (int i = 0; i < BAND; i++) {
        if (top > 0) {
            const __m256 updated = gain[i] * update->noise;
            store(&rows[i + 1][1], updated);
            sum[i] += updated * load(update->a);
            update->product[0] += updated * a[i];
        }
        update->product[top + i] = sum[i];
    }
}

static void advance(Row *state, int size, float y, const KalmanStep *step)
{
    Row *covariance = state + size + 1;
    Update update;
    update.a = step->coefficients;
    update.noise = load(step->noise);
    update.precision = 1.0F / (load(covariance) + update.noise);
    const __m256 surprise = (y - load(state)) * update.precision;
    __m256 forecast = _mm256_setzero_ps(), spread = _mm256_setzero_ps();
    const Row *row = covariance + size * (size + 1) / 2;
    for (int i = size - 1; i >= 0; i--) {
        row -= i + 1;
        update.column[i] = load(row);
        update.product[i] = _mm256_setzero_ps();
        const __m256 mean = load(&state[i]) + load(row) * surprise;
        store(&state[i + 1], mean);
        forecast += load(&update.a[i]) * mean;
    }
    store(state, forecast);
    for (int top = size - BAND; top >= 0; top -= BAND)
        advance_band(covariance, top, &update);
    Row *first = covariance + size * (size + 1) / 2;
    for (int i = size - 1; i >= 0; i--) {
        store(first, update.product[i]);
        spread += load(&update.a[i]) * update.product[i];
        first -= i + 1;
    }
    store(covariance, _mm256_max_ps(spread, _mm256_setzero_ps()) + load(step->excitation));
}

/* N(innovation; 0, variance), but for a constant, is found far more finely than the nodes are spaced. All the nodes
 * take each step in turn, since the steps of one must wait for each other. */
static void weigh(Proposal *proposal, const Prior *prior, const Row *state, int size, float y, Row *weight)
{
    const __m256 innovation = y - load(state), energy = innovation * innovation, last = load(&proposal->noise);
    const __m256 scaled_energy = energy * (float)(-M_LOG2E / 2), spread = load(&state[size + 1]);
    const __m256 going_on = _mm256_and_ps(is_over(last, lanes_of(prior->burst_variance)), lanes_of(prior->persistence));
    const int count = _mm256_movemask_ps(is_over(going_on, _mm256_setzero_ps())) ? PROPOSAL_NODES : NOISE_NODES;
    __m256 roots[PROPOSAL_NODES], likelihoods[PROPOSAL_NODES];
#pragma GCC unroll 19
    for (int k = 0; k < PROPOSAL_NODES; k++) {
        const __m256 node = k < NOISE_NODES ? lanes_of(prior->variance[k])
                                            : _mm256_mul_ps(last, lanes_of(BURST_FACTORS[k - NOISE_NODES]));
        const __m256 noise = k == NOISE_NODES - 1 ? _mm256_max_ps(energy, node) : node;
        store(&proposal->variance[k], noise);
        roots[k] = lanes_rough_inverse_root(spread + noise);
    }
#pragma GCC unroll 16
    for (int k = 0; k < NOISE_NODES; k++)
        likelihoods[k] = lanes_rough_exp2(roots[k], scaled_energy * roots[k] * roots[k]);
    __m256 sum = _mm256_setzero_ps();
    const __m256 fresh = 1.0F - going_on;
#pragma GCC unroll 4
    for (int first = 0; first < NOISE_NODES; first += NODES_IN_A_PART) {
        const __m256 before = sum;
        __m256 part = _mm256_setzero_ps();
#pragma GCC unroll 4
        for (int k = first; k < first + NODES_IN_A_PART; k++) {
            part += prior->mass[k] * likelihoods[k];
            store(&proposal->cumulative[k], sum = before + fresh * part);
        }
    }
    for (int k = NOISE_NODES; k < PROPOSAL_NODES; k++) {
        if (k < count)
            sum += going_on * (1.0F / BURST_NODES) * lanes_rough_exp2(roots[k], scaled_energy * roots[k] * roots[k]);
        store(&proposal->cumulative[k], sum);
    }
    store(weight, load(weight) * sum);
}

static void draw(Proposal *proposal, const Prior *prior, const Row *weight, LaneRandom *random, BurstCounts *counts)
{
    LaneStreams streams = lanes_load_streams(random);
    const __m256 target = lanes_draw_uniform(&streams) * load(&proposal->cumulative[PROPOSAL_NODES - 1]);
    const __m256 wander = lanes_draw_uniform(&streams) - 0.5F;
    lanes_store_streams(random, &streams);
    __m256 noise = load(&proposal->variance[0]);
#pragma GCC unroll 19
    for (int k = 1; k < PROPOSAL_NODES; k++)
        noise =
            _mm256_blendv_ps(noise, load(&proposal->variance[k]), is_over(target, load(&proposal->cumulative[k - 1])));
    const __m256 had_chance = is_over(load(&proposal->noise), lanes_of(prior->burst_variance));
    const __m256 has_continued = is_over(target, load(&proposal->cumulative[NOISE_NODES - 1]));
    store(&proposal->noise, noise);
    store(&counts->chances, load(&counts->chances) + _mm256_and_ps(had_chance, load(weight)));
    store(&counts->continued, load(&counts->continued) + _mm256_and_ps(has_continued, load(weight)));
    const __m256 offset = prior->offset_memory * load(&proposal->offset) + prior->offset_step * wander;
    store(&proposal->offset, offset);
    store(&proposal->excitation, prior->excitation * lanes_exp(offset));
}

static float normalise(Row *weights, int groups)
{
    __m256 sum = load(weights), squares = _mm256_setzero_ps();
    for (int g = 1; g < groups; g++)
        sum += load(&weights[g]);
    sum = lanes_total(sum);
    for (int g = 0; g < groups; g++) {
        const __m256 weight = load(&weights[g]) / sum;
        store(&weights[g], weight);
        squares += weight * weight;
    }
    return 1 / lanes_sum(squares);
}

static Moments mix(const Row *weights, const Row *means, const Row *variances, int groups, int stride)
{
    __m256 mean = _mm256_setzero_ps(), variance = _mm256_setzero_ps();
    for (int g = 0; g < groups; g++)
        mean += load(&weights[g]) * load(&means[g * stride]);
    mean = lanes_total(mean);
    for (int g = 0; g < groups; g++) {
        const __m256 apart = load(&means[g * stride]) - mean;
        variance += load(&weights[g]) * (_mm256_max_ps(load(&variances[g * stride]), lanes_of(0)) + apart * apart);
    }
    return (Moments){_mm256_cvtss_f32(mean), lanes_sum(variance)};
}

/* One pass for each group that holds an ancestor, which is rarely more than two. */
static void inherit(Row *group, const Row *from, int rows, const int32_t *ancestors)
{
    const __m256i lanes = _mm256_loadu_si256((const __m256i *)ancestors);
    for (int l = 0; l < LANES; l++) {
        const int parent = ancestors[l] / LANES;
        if (l > 0 && parent == ancestors[l - 1] / LANES)
            continue;
        const Row *source = from + parent * rows;
        const __m256 is_taken = _mm256_castsi256_ps(_mm256_cmpgt_epi32(lanes, _mm256_set1_epi32(parent * LANES - 1)));
        for (int row = 0; row < rows; row++) {
            const __m256 moved = _mm256_permutevar8x32_ps(load(&source[row]), lanes);
            store(&group[row], l == 0 ? moved : _mm256_blendv_ps(load(&group[row]), moved, is_taken));
        }
    }
}

void filter_kernels_avx2(FilterKernels *kernels)
{
    *kernels = (FilterKernels){advance, weigh, draw, normalise, mix, inherit};
}
