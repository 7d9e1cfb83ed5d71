/* A gap is bridged by linear prediction from each side, and the two predictions are crossfaded. */
#include "core/restorers/chain/gaps.h"

#include "core/math/filters/ar.h"
#include "core/math/scalar.h"
#include "core/math/wide.h"
#include "core/restorers/chain/logbook.h"

enum { MOST_ORDER = 128, FRAMES_A_COEFFICIENT = 4 };
static const double WINDOW_SECONDS = 0.05;
static const double WHITE_FLOOR = 1e-7; /* keeps the fit sound where the top band is empty */

typedef struct {
    ArKernels kernels;
    int64_t window_frames;
    float *window;
    double *scratch;
    float filter[MOST_ORDER + 1];
    int order;
    double power, excitation;
} Predictor;

static void fit(Predictor *predictor, const float *end, int64_t known)
{
    const int64_t frames = min_int(known, predictor->window_frames);
    double r[MOST_ORDER + 1];
    predictor->order = (int)min_int(MOST_ORDER, frames / FRAMES_A_COEFFICIENT);
    predictor->power = predictor->excitation = square(WORKING_RMS);
    if (predictor->order == 0)
        return;
    ar_window(predictor->window, frames);
    ar_autocorrelation(&predictor->kernels, end - frames, predictor->window, frames, predictor->order,
                       predictor->scratch, r);
    r[0] *= 1 + WHITE_FLOOR;
    predictor->power = r[0];
    predictor->excitation = ar_levinson(&predictor->kernels, r, predictor->order, predictor->filter);
}

/* Fills the gaps from first to last, and gives each filled sample the variance of its error. The error grows about in
 * proportion to the distance, until it is as large as the music. */
static bool predict(Predictor *predictor, float *x, float *variance, int64_t frames, const Watch *watch)
{
    for (int64_t t = 0, next_fit = 0, distance = 0; t < frames; t++) {
        distance = isnan(x[t]) ? distance + 1 : 0;
        if (distance == 0)
            continue;
        if (distance == 1 && t >= next_fit) {
            if (!watch_report(watch, 0))
                return false;
            fit(predictor, x + t, t);
            next_fit = t + min_int(t, predictor->window_frames) / 2;
        }
        double sum = 0;
        for (int k = 1; k <= predictor->order && distance < predictor->window_frames * 4; k++)
            sum -= predictor->filter[k] * x[t - k];
        x[t] = (float)sum;
        variance[t] = (float)(fmin(predictor->excitation * square((double)distance), predictor->power) + 1e-30);
    }
    return true;
}

WIDE static bool has_gap(const float *x, int64_t frames)
{
    int found = 0;
    for (int64_t t = 0; t < frames; t++)
        found |= isnan(x[t]) != 0;
    return found;
}

bool gaps_mend(ChainPass *pass, int channel)
{
    float *x = pass->samples[channel];
    const int64_t frames = pass->frames;
    if (!has_gap(x, frames))
        return true;
    Arena arena = {0};
    Predictor predictor = {ar_kernels(pass->cpu), .window_frames = llround(WINDOW_SECONDS * pass->recording.rate_hz)};
    predictor.window = ARENA_NEW(&arena, float, predictor.window_frames);
    predictor.scratch = ARENA_NEW(&arena, double, predictor.window_frames + MOST_ORDER);
    float *reversed = ARENA_NEW(&arena, float, frames);
    float *forward_variance = ARENA_NEW(&arena, float, frames), *backward_variance = ARENA_NEW(&arena, float, frames);
    for (int64_t t = 0; t < frames; t++)
        reversed[frames - 1 - t] = x[t];
    const bool finished = predict(&predictor, x, forward_variance, frames, &pass->watch) &&
                          predict(&predictor, reversed, backward_variance, frames, &pass->watch);
    for (int64_t t = 0, run = 0; finished && t < frames; t++) {
        if (forward_variance[t] == 0)
            continue;
        const float backward_share = forward_variance[t] / (forward_variance[t] + backward_variance[frames - 1 - t]);
        run = t > 0 && forward_variance[t - 1] > 0 ? run + 1 : 1;
        if (t + 1 == frames || forward_variance[t + 1] == 0)
            log_concern(pass->total.log, CONCERN_LONG_REPAIR, channel, t + 1 - run,
                        fmin(1, (double)run / pass->recording.rate_hz / LONG_REPAIR_SECONDS));
        x[t] += backward_share * (reversed[frames - 1 - t] - x[t]);
        pass->total.removed[channel][t] = -x[t];
        if (pass->total.variance[channel])
            pass->total.variance[channel][t] = forward_variance[t] * (1 - backward_share);
    }
    arena_free(&arena);
    return finished;
}
