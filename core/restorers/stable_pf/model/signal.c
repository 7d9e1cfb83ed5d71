#include "core/restorers/stable_pf/model/signal.h"

#include <float.h>
#include <string.h>

#include "core/math/floats.h"
#include "core/math/scalar.h"
#include "core/math/wide.h"

static const double WINDOW_SECONDS = 0.046; /* about as long as a note holds its shape */
enum { LEAST_WINDOW_FRAMES = 1024 };

/* Each round judges the errors by the last round's model. The early ones need only be rough. */
enum { FIRST_ORDER = 4 };

static const struct {
    int rounds, hops_per_window;
} EFFORTS[] = {[SIGNAL_CAREFUL] = {3, 4}, [SIGNAL_ROUGH] = {2, 2}};

static const double LEVEL_SECONDS = 0.004; /* to each side: twice the longest click, so that a median passes it by */
static const double OUTLYING_POWER =
    4; /* over the level; Gaussian errors never pass it, and the music's own seldom do */
enum { MOST_LEVEL_REACH = 64 };

/* No band of the model lies further under its mean power than this, which keeps the Kalman filter within a float. */
static const double LEAST_BAND_POWER = 1e-6;

/* A little of the noise's floor is left in the signal, whose spectrum must stay clear of zero. */
static const double KEPT_FLOOR_SHARE = 0.02;
enum { SPECTRUM_POINTS = 128 };

static const double LEVELLED_SHARE = 0.12; /* of the band: a little more than a converter empties */

typedef struct {
    const Channel *channel;
    SignalModel *model;
    int64_t cells;
    float *energies, *trust; /* for each cell */
    int window_frames;
    float *window, *weights, *scratch;
} SignalFit;

static double *correlations_of(const SignalModel *model, int64_t block)
{
    return model->correlations + block * (model->order + 1);
}

static Whitener whitener_of(const ArKernels *ar, double *r, int order)
{
    Whitener whitener = {0};
    r[0] *= 1 + LEAST_BAND_POWER;
    whitener.variance = ar_levinson(ar, r, order, whitener.a);
    return whitener;
}

Whitener signal_noisy_whitener(const SignalModel *model, int64_t block, int order)
{
    double r[LATTICE_MOST_ORDER + 1];
    memcpy(r, correlations_of(model, block), (order + 1) * sizeof *r);
    return whitener_of(&model->ar, r, order);
}

/* True only in the troughs: a float cannot hold the peaks, which come out as merely vast. */
static void spectrum_of(const SignalModel *model, int64_t block, float *spectrum)
{
    const int order = model->order;
    const Whitener noisy = signal_noisy_whitener(model, block, order);
    memset(spectrum, 0, SPECTRUM_POINTS * sizeof *spectrum);
    for (int lag = 0; lag <= order; lag++) {
        const float product = model->ar.dot(noisy.a, noisy.a + lag, order + 1 - lag);
        model->ar.add_scaled(spectrum, model->cosines + lag * SPECTRUM_POINTS, lag ? 2 * product : product,
                             SPECTRUM_POINTS);
    }
    const float variance = (float)noisy.variance;
    for (int i = 0; i < SPECTRUM_POINTS; i++)
        spectrum[i] = variance / max_float(spectrum[i], FLT_EPSILON);
}

/* The model of the block's spectrum, with all that lies under `ceiling` replaced by the white level `floor`. */
static Whitener replace_floor(const SignalModel *model, int64_t block, int order, float *spectrum, float ceiling,
                              double floor)
{
    for (int i = 0; i < SPECTRUM_POINTS; i++)
        spectrum[i] = min_float(spectrum[i], ceiling);
    double r[LATTICE_MOST_ORDER + 1] = {0};
    for (int lag = 0; lag <= order; lag++)
        r[lag] = correlations_of(model, block)[lag] -
                 model->ar.dot(spectrum, model->cosines + lag * SPECTRUM_POINTS, SPECTRUM_POINTS) / SPECTRUM_POINTS;
    r[0] = fmax(r[0], 0) + floor;
    return whitener_of(&model->ar, r, order);
}

Whitener signal_clean_whitener(const SignalModel *model, int64_t block, int order, double body_variance,
                               double floor_over_body)
{
    float spectrum[SPECTRUM_POINTS];
    spectrum_of(model, block, spectrum);
    return replace_floor(model, block, order, spectrum, (float)(floor_over_body * body_variance),
                         KEPT_FLOOR_SHARE * body_variance);
}

Whitener signal_levelled_whitener(const SignalModel *model, int64_t block)
{
    float spectrum[SPECTRUM_POINTS], ranked[SPECTRUM_POINTS];
    spectrum_of(model, block, spectrum);
    const float level = quantile_select(memcpy(ranked, spectrum, sizeof ranked), SPECTRUM_POINTS, LEVELLED_SHARE);
    return replace_floor(model, block, model->order, spectrum, level, level);
}

/* The mean square of each cell's prediction errors. The first few samples are predicted from those after them. */
static void measure_errors(const SignalFit *fit, int order)
{
    const Channel *channel = fit->channel;
    float *errors = fit->scratch;
    for (int64_t block = 0; block < fit->model->blocks; block++) {
        const int64_t from = block * fit->model->hop_frames;
        const int64_t count = min_int(fit->model->hop_frames, channel->frames - from);
        const int64_t early = clamp_int(order - from, 0, count);
        const Whitener whitener = signal_noisy_whitener(fit->model, block, order);
        ar_whiten_transposed(&fit->model->ar, whitener.a, order, channel->samples + from, errors, early);
        ar_whiten(&fit->model->ar, whitener.a, order, channel->samples + from + early, errors + early, count - early);
        for (int64_t t = 0; t < count; t += CELL_FRAMES) {
            const int64_t size = min_int(CELL_FRAMES, count - t);
            fit->energies[(from + t) / CELL_FRAMES] = fit->model->ar.dot(errors + t, errors + t, size) / size;
        }
    }
}

/* By counting, which has no branches to mispredict. */
static float median_of(const float *x, int count)
{
    enum { RUN = 32 };
    float median = 0;
    for (int first = 0; first < count; first += RUN) {
        float own[RUN] = {0};
        int32_t under[RUN] = {0};
        memcpy(own, x + first, (size_t)min_int(RUN, count - first) * sizeof *x);
        for (int j = 0; j < count; j++)
#pragma GCC unroll 1
            for (int i = 0; i < RUN; i++)
                under[i] += x[j] < own[i];
        for (int i = 0; i < RUN; i++)
            own[i] = 2 * under[i] < count ? own[i] : 0;
        median = max_float(floats_peak(own, RUN), median);
    }
    return median;
}

/* A running median keeps the step at an attack, and ignores a click. */
WIDE static void measure_levels(const SignalFit *fit)
{
    const int64_t reach = clamp_int(llround(LEVEL_SECONDS * fit->channel->rate_hz / CELL_FRAMES), 6, MOST_LEVEL_REACH);
    const int64_t count = min_int(2 * reach + 1, fit->cells), stride = reach / 3;
    for (int64_t cell = 0; cell < fit->cells; cell += stride) {
        const int64_t first = clamp_int(cell + stride / 2 - reach, 0, fit->cells - count);
        const float level = median_of(fit->energies + first, (int)count);
        for (int64_t i = cell; i < min_int(cell + stride, fit->cells); i++)
            fit->model->levels[i] = level;
    }
}

/* An impulse spoils every error that is predicted from it, up to `order` frames on. */
WIDE static void measure_trust(const SignalFit *fit, int order)
{
    const int64_t spoilt = divide_up(order, CELL_FRAMES);
    for (int64_t cell = 0; cell < fit->cells; cell++) {
        float greatest = 0;
        for (int64_t i = max_int(cell - spoilt, 0); i <= cell; i++)
            greatest = max_float(fit->energies[i], greatest);
        const float bearable = (float)OUTLYING_POWER * fit->model->levels[cell];
        fit->trust[cell] = greatest < bearable ? 1 : bearable > 0 ? (float)square(bearable / greatest) : 0;
    }
}

WIDE static void fit_block(const SignalFit *fit, int64_t block, int order)
{
    const SignalModel *model = fit->model;
    const int64_t start = block * model->hop_frames - (fit->window_frames - model->hop_frames) / 2;
    const int64_t from = max_int(start, 0), to = min_int(start + fit->window_frames, fit->channel->frames);
    double level = 0, weight = 0;
    for (int64_t t = from; t < to; t += CELL_FRAMES) {
        const float *window = fit->window + (t - start), trust = fit->trust[t / CELL_FRAMES];
        for (int i = 0; i < CELL_FRAMES; i++)
            fit->weights[t - from + i] = trust * window[i];
        level += trust * window[CELL_FRAMES / 2] * model->levels[t / CELL_FRAMES];
        weight += trust * window[CELL_FRAMES / 2];
    }
    model->block_levels[block] = weight > 0 ? (float)(level / weight) : 0;
    lattice_fit(lattice_stage(fit->channel->cpu), fit->channel->samples + from, fit->weights, (int)(to - from), order,
                fit->scratch, correlations_of(model, block));
}

static SignalFit fit_new(const Channel *channel, int hops_per_window, SignalModel *model)
{
    SignalFit fit = {.channel = channel, .model = model};
    fit.cells = divide_up(channel->frames, CELL_FRAMES);
    fit.energies = ARENA_NEW(channel->arena, float, fit.cells);
    fit.trust = ARENA_NEW(channel->arena, float, fit.cells);
    fit.window_frames = (int)model->hop_frames * hops_per_window;
    fit.window = ARENA_NEW(channel->arena, float, fit.window_frames);
    fit.weights = ARENA_NEW(channel->arena, float, fit.window_frames);
    fit.scratch = ARENA_NEW(channel->arena, float, 2 * fit.window_frames);
    for (int t = 0; t < fit.window_frames; t++)
        fit.window[t] = (float)square(sin(M_PI * (t + 0.5) / fit.window_frames));
    return fit;
}

static SignalModel model_new(const Channel *channel, int order, int hops_per_window)
{
    enum { FRAMES_PER_COEFFICIENT = 25, HOP_UNIT = 2 * CELL_FRAMES };
    const double window_frames = fmax(WINDOW_SECONDS * channel->rate_hz, LEAST_WINDOW_FRAMES);
    SignalModel model = {.order = (int)clamp_int(channel->frames / FRAMES_PER_COEFFICIENT, 1, order)};
    model.hop_frames = llround(window_frames / hops_per_window / HOP_UNIT) * HOP_UNIT;
    model.blocks = divide_up(channel->frames, model.hop_frames);
    model.correlations = ARENA_NEW(channel->arena, double, model.blocks *(model.order + 1));
    model.block_levels = ARENA_NEW(channel->arena, float, model.blocks);
    model.levels = ARENA_NEW(channel->arena, float, divide_up(channel->frames, CELL_FRAMES));
    model.ar = ar_kernels(channel->cpu);
    model.cosines = ARENA_NEW(channel->arena, float, (model.order + 1) * SPECTRUM_POINTS);
    for (int lag = 0; lag <= model.order; lag++)
        for (int i = 0; i < SPECTRUM_POINTS; i++)
            model.cosines[lag * SPECTRUM_POINTS + i] = (float)cos(M_PI * lag * (i + 0.5) / SPECTRUM_POINTS);
    return model;
}

bool signal_fit(const Channel *channel, int order, SignalEffort effort, const Watch *watch, SignalModel *model)
{
    const int rounds = EFFORTS[effort].rounds, hops_per_window = EFFORTS[effort].hops_per_window;
    *model = model_new(channel, order, hops_per_window);
    const Arena mark = *channel->arena;
    const SignalFit fit = fit_new(channel, hops_per_window, model);
    bool going = true;
    for (int round = 0, last_order = 0; going && round < rounds; round++) {
        const int this_order = round == rounds - 1 ? model->order : (int)min_int(FIRST_ORDER << round, model->order);
        measure_errors(&fit, (int)min_int(last_order, channel->frames / 2));
        measure_levels(&fit);
        measure_trust(&fit, this_order);
        for (int64_t block = 0; going && block < model->blocks; block++) {
            fit_block(&fit, block, this_order);
            going = watch_report(watch, (round + (double)block / model->blocks) / rounds);
        }
        last_order = this_order;
    }
    arena_rewind(channel->arena, mark);
    return going;
}
