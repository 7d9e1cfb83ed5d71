#include "core/restorers/declick/fit/burst.h"

#include <string.h>

#include "core/math/scalar.h"
#include "core/math/wide.h"

/* No shape is right to better than 50 dB, so under a larger click the music counts as louder than it is. */
static const float SHAPE_ERROR = 1e-5F;
static const float ROUNDING_LOAD = 1e-6F; /* keeps the Gram matrix positive in single precision */

/* The first prior is half the square of the matched filter's output, and never far under its peak. */
static const float FIRST_PRIOR_SHARE = 0.5F;
static const float FIRST_PRIOR_FLOOR = 0.02F;

static const double ENVELOPE_SECONDS = 0.00025; /* over which a dense excitation shares its variance */

/* Fitting the variances flatters the evidence, by this many nats for each value that is determined. A sparse
 * excitation has a variance for each, and is the less plausible the more impulses it needs. */
static const float DENSE_COST = 0.6F;
static const float SPARSE_COST = 1.4F;
static const float CROWDING_COST = 0.05F;

/* A longer fit stops after one iteration if no shape has this evidence, since so faint a click gains nothing by more.
 */
static const float FAINT_EVIDENCE = 40;

enum { COARSE_STEP = 4, SHORT_ITERATIONS = 2 };

WIDE static void pose(Burst *burst, const Music *music, const BurstSpan *span)
{
    const Bank *bank = burst->bank;
    Posterior *posterior = &burst->posterior;
    Octet *matched = posterior->matched;
    music->kernels.match(bank->response, bank->taps, music->residual + span->from - WAVE_LEAD, span->frames, matched);

    const Octet per_energy = 1 / bank->gram[0];
    Octet peak = {0};
    for (int i = 0; i < span->frames; i++)
        peak = octet_max(peak, matched[i] * matched[i] * per_energy);
    float variance = span->variance;
    for (int lane = 0; lane < LANES; lane++)
        variance = max_float(variance, SHAPE_ERROR * peak[lane]);
    burst->unit = octet_sqrt(variance * per_energy);

    posterior->count = 0;
    for (int offset = 0; offset < span->frames; offset++) {
        posterior->gram[offset] = bank->gram[offset] * per_energy;
        if (offset % COARSE_STEP != 0 &&
            (span->from + offset < span->fine_from || span->from + offset >= span->fine_to))
            continue;
        const int i = posterior->count++;
        posterior->offsets[i] = offset;
        matched[i] = matched[offset] * burst->unit / variance;
        posterior->prior[i] = FIRST_PRIOR_SHARE * (matched[i] * matched[i] + FIRST_PRIOR_FLOOR * (1 + peak / variance));
    }
    posterior->gram[0] += ROUNDING_LOAD;
}

/* Of the prior times the posterior precision: the price of the excitation's freedom. */
static void find_log_determinant(const Posterior *posterior, const LaneKernels *lanes, Octet *sum)
{
    enum { FACTORS_AT_ONCE = 4 }; /* that a float can hold the product of */
    Octet products[BURST_MOST_FRAMES / FACTORS_AT_ONCE];
    const int count = (int)divide_up(posterior->count, FACTORS_AT_ONCE);
    products[0] = octet_of(1);
    for (int i = 0; i < posterior->count; i++) {
        const Octet factor = posterior->pivots[i] * posterior->prior[i];
        products[i / FACTORS_AT_ONCE] = i % FACTORS_AT_ONCE ? products[i / FACTORS_AT_ONCE] * factor : factor;
    }
    lanes->log((float *)products, (float *)products, count * LANES);
    *sum = (Octet){0};
    for (int p = 0; p < count; p++)
        *sum += products[p];
}

static void weigh(Burst *burst, const Music *music)
{
    const Posterior *posterior = &burst->posterior;
    Octet log_determinant;
    find_log_determinant(posterior, &music->lanes, &log_determinant);
    burst->freedom = (Octet){0};
    for (int i = 0; i < posterior->count; i++)
        burst->freedom += posterior->known[i];
    for (int lane = 0; lane < LANES; lane++) {
        const float freedom = burst->freedom[lane];
        const float cost = burst->bank->shapes[lane].is_dense ? DENSE_COST : SPARSE_COST + CROWDING_COST * freedom;
        const float evidence = (posterior->explained[lane] - log_determinant[lane]) / 2 - cost * freedom;
        burst->evidence[lane] = isfinite(evidence) ? evidence : -INFINITY;
    }
}

void burst_fit(Burst *burst, Bank *bank, const Music *music, const BurstSpan *span)
{
    bank_prepare(bank, music, span->frames);
    burst->bank = bank;
    pose(burst, music, span);
    const Octet memory = bank->is_dense * expf(-1 / (ENVELOPE_SECONDS * music->track->rate_hz));
    music->kernels.solve(&burst->posterior);
    for (int iteration = 0; iteration < span->iterations; iteration++) {
        music->kernels.reshape(&burst->posterior, &memory);
        music->kernels.solve(&burst->posterior);
        if (iteration == 0 && span->iterations > SHORT_ITERATIONS) {
            weigh(burst, music);
            if (octet_all(burst->evidence < FAINT_EVIDENCE))
                return;
        }
    }
    weigh(burst, music);
}

void burst_excitation(const Burst *burst, const BurstSpan *span, const Octet *weights, Octet *excitation)
{
    const Posterior *posterior = &burst->posterior;
    memset(excitation, 0, span->frames * sizeof(Octet));
    for (int i = 0; i < posterior->count; i++)
        excitation[posterior->offsets[i]] = posterior->mean[i] * burst->unit * *weights;
    for (int lane = 0; lane < LANES; lane++)
        for (int t = 0; t < span->frames && !isfinite(burst->evidence[lane]); t++)
            excitation[t][lane] = 0;
}

static float lower_entry(const Posterior *posterior, int row, int column, int lane)
{
    return posterior->lower[panel_start(row) + column][row % PANEL][lane];
}

/* The excitation's covariance is the sum over the rows z of the inverse of L of z z'. */
void burst_add_variance(const Burst *burst, const Music *music, const BurstSpan *span, int lane, float weight,
                        float *variance)
{
    const Posterior *posterior = &burst->posterior;
    for (int row = 0; row < posterior->count; row++) {
        Octet excitation[WAVE_MOST_FRAMES];
        float wave[WAVE_MOST_FRAMES] = {0};
        memset(excitation, 0, span->frames * sizeof(Octet));
        float z[BURST_MOST_FRAMES];
        for (int j = row; j >= 0; j--) {
            z[j] = j == row;
            for (int i = j + 1; i <= row; i++)
                z[j] -= lower_entry(posterior, i, j, lane) * z[i];
            z[j] *= lower_entry(posterior, j, j, lane);
            excitation[posterior->offsets[j]][lane] = z[j] * burst->unit[lane];
        }
        bank_render(burst->bank, music, excitation, span->frames, wave);
        for (int t = 0; t < WAVE_MOST_FRAMES; t++)
            variance[t] += weight * wave[t] * wave[t];
    }
}
