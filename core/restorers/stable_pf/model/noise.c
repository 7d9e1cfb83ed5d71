#include "core/restorers/stable_pf/model/noise.h"

#include "core/math/floats.h"
#include "core/math/scalar.h"
#include "core/math/silence.h"

static const double USUAL_ALPHA = 1.7;  /* of disc noise, by Lombardi and Godsill's fits */
static const double ALPHA_SLACK = 0.05; /* the filter's law is made anew when alpha has moved this far */

static const float CLIPPING_SHARE = 0.999F; /* of the peak: integer formats clip a step lower on one side */

static const double ROUGH_SPACING_SECONDS =
    0.05; /* of the blocks that a rough look takes: two to a step of the track */

/* The floor that the signal's fit sees is higher than 2 gamma^2, by the smaller impulses. In sound the fit's own ripple
 * adds to that, and in a series it grows by this power of e for each unit that alpha lacks of 2. */
static const double FLOOR_OVER_BODY = 2.2, SERIES_FLOOR_SLOPE = 1.5;

enum { MOST_TAPS = 4 * LATTICE_MOST_ORDER + 1 };

/* The 2 * count - 1 taps of a filter that is run forwards and then backwards. */
static void there_and_back(const ArKernels *ar, const float *taps, int count, float *both)
{
    for (int lag = 0; lag < count; lag++)
        both[count - 1 + lag] = both[count - 1 - lag] = ar->dot(taps, taps + lag, count - lag);
}

/* A'A gives the interpolation error, but for a factor. Once leaves enough music to raise alpha by 0.05, so in sound it
 * is taken twice. Returns the taps to each side. */
static int probe_taps(const SignalModel *signal, bool is_series, int64_t block, float *taps)
{
    const Whitener whitener = signal_levelled_whitener(signal, block);
    float once[MOST_TAPS];
    there_and_back(&signal->ar, whitener.a, signal->order + 1, is_series ? taps : once);
    if (is_series)
        return signal->order;
    there_and_back(&signal->ar, once, 2 * signal->order + 1, taps);
    return 2 * signal->order;
}

/* What a filter multiplies a stable law's scale by. */
static double alpha_norm(const float *taps, int count, double alpha)
{
    double sum = 0;
    for (int k = 0; k < count; k++)
        sum += powf(fabsf(taps[k]), (float)alpha);
    return pow(sum, 1 / alpha);
}

static double alpha_near(const NoiseModel *model, int64_t frame)
{
    if (model->law.family != NOISE_STABLE)
        return 2;
    if (!isnan(model->law.shape))
        return model->law.shape;
    const AlphaPosterior *posterior =
        model->track.count ? &model->track.posteriors[frame / model->track.step_frames] : NULL;
    return posterior && posterior->is_known ? fmax(posterior->mean, 1) : USUAL_ALPHA;
}

/* A lone sample at the channel's peak may be a clipped impulse, whose side lobes in the errors would be too small. So
 * it is given a size from the law's tail, which is Pareto's, beyond that peak. */
static void copy_unclipped(const Channel *channel, float peak, double alpha, int64_t from, int64_t count, float *copy)
{
    const float *x = channel->samples;
    memcpy(copy, x + from, count * sizeof *copy);
    for (int64_t t = max_int(from, 1); t < min_int(from + count, channel->frames - 1); t++)
        if (fabsf(x[t]) >= peak && fabsf(x[t] - x[t - 1]) > peak / 2 && fabsf(x[t] - x[t + 1]) > peak / 2) {
            Random random = random_from_seed(random_derive_seed(channel->seed, (uint64_t)t));
            copy[t - from] *= (float)exp(random_exponential(&random) / alpha);
        }
}

typedef struct {
    const Channel *channel;
    const SignalModel *signal;
    NoiseModel *model;
    const float *given; /* a series, with zeros for its long runs of missing samples */
    float peak;
    float *samples; /* room for a block, and the probe's reach to each side */
    float *errors;
    StableTables *tables;
    double dependence; /* the mean count of errors over which the taps spread an impulse */
} NoiseProbe;

/* One block's interpolation errors, at the noise's own scale. The channel's two ends have none. */
static void probe_block(NoiseProbe *probe, int64_t block)
{
    const SignalModel *signal = probe->signal;
    float taps[MOST_TAPS] = {0};
    const int reach = probe_taps(signal, probe->model->is_series, block, taps), tap_count = 2 * reach + 1;
    const int64_t from = max_int(block * signal->hop_frames, reach);
    const int64_t count = min_int((block + 1) * signal->hop_frames, probe->channel->frames - reach) - from;
    if (count <= 0)
        return;
    const double alpha = alpha_near(probe->model, from);
    const double norm = alpha_norm(taps, tap_count, alpha);
    for (int k = 0; k < tap_count; k++)
        taps[k] /= (float)norm;
    probe->dependence += pow(taps[reach], -alpha) * (double)count / (double)probe->channel->frames;
    copy_unclipped(probe->channel, probe->peak, alpha, from - reach, count + 2 * reach, probe->samples);
    signal->ar.filter(probe->samples, taps, tap_count, 1, probe->errors + from, count);
}

/* A signal whose level changes would pass for heavy tails. So the errors of a series are turned down wherever they are
 * louder, by more than chance, than in its quiet parts. */
static void level_errors(const NoiseProbe *probe)
{
    enum { BLOCK_FRAMES = 64 };
    static const double QUIET_SHARE = 0.25, CHANCE_RATIO = 1.5;
    const int64_t frames = probe->channel->frames;
    const int blocks = (int)max_int(frames / BLOCK_FRAMES, 1);
    const Arena mark = *probe->channel->arena;
    float *medians = ARENA_NEW(probe->channel->arena, float, 2 * blocks), *ranked = medians + blocks;
    int sounding = 0;
    for (int block = 0; block < blocks; block++) {
        float sizes[2 * BLOCK_FRAMES];
        const int64_t from = block * frames / blocks, count = (block + 1) * frames / blocks - from;
        for (int64_t t = 0; t < count; t++)
            sizes[t] = fabsf(probe->errors[from + t]);
        medians[block] = ranked[sounding] = quantile_select(sizes, (int)count, 0.5);
        sounding += medians[block] > 0;
    }
    const double most = sounding ? CHANCE_RATIO * quantile_select(ranked, sounding, QUIET_SHARE) : 0;
    for (int block = 0; block < blocks; block++)
        for (int64_t t = block * frames / blocks; medians[block] > most && t < (block + 1) * frames / blocks; t++)
            probe->errors[t] *= (float)(most / medians[block]);
    arena_rewind(probe->channel->arena, mark);
}

static NoiseSamples errors_of(const NoiseProbe *probe)
{
    const Channel *channel = probe->channel;
    return (NoiseSamples){probe->errors, channel->frames, channel->rate_hz, .cpu = channel->cpu,
                          .dependence = probe->model->is_series ? fmax(probe->dependence, 1) : 0};
}

/* From every stride-th block. The other errors are zero, which the track counts as missing. The scale has no longer a
 * memory than usual, whatever alpha has. */
static bool renew_track(NoiseProbe *probe, int stride, Watch watch)
{
    const Channel *channel = probe->channel;
    NoiseModel *model = probe->model;
    memset(probe->errors, 0, channel->frames * sizeof(float));
    probe->dependence = 0;
    for (int64_t block = 0; block < probe->signal->blocks; block += stride) {
        probe_block(probe, block);
        if (!watch_report(&watch, (double)block / (double)probe->signal->blocks))
            return false;
    }
    if (model->is_series) {
        silence_keep(probe->given, channel->frames, channel->rate_hz, probe->errors);
        level_errors(probe);
    }
    const NoiseSamples errors = errors_of(probe);
    model->track = stable_track_new(&errors, model->window, channel->arena);
    const Arena mark = *channel->arena;
    const TallySeries own = stable_tally(&errors, &model->track, channel->arena);
    const AlphaWindow usual = {fmin(model->window.reach_seconds, ALPHA_REACH_SECONDS), false};
    stable_track_fill(probe->tables, &own, &own, usual, &model->track);
    arena_rewind(channel->arena, mark);
    return true;
}

/* Noise whose level drifts would seem to have heavier tails than it has, so in sound the drift is taken out first. */
static void pool_alpha(const NoiseProbe *probe)
{
    const Channel *channel = probe->channel;
    NoiseModel *model = probe->model;
    for (int64_t t = 0; !model->is_series && t < channel->frames; t++)
        if (probe->errors[t] != 0)
            probe->errors[t] /= model->track.posteriors[t / model->track.step_frames].median;
    const NoiseSamples errors = errors_of(probe);
    const AlphaTrack pooled = stable_track_new(&errors, model->window, channel->arena);
    model->own = stable_tally(&errors, &pooled, channel->arena);
    stable_track_fill(probe->tables, &model->own, model->recording ? model->recording : &model->own, model->window,
                      &pooled);
    for (int64_t step = 0; step < pooled.count; step++) {
        pooled.posteriors[step].scale = model->track.posteriors[step].scale;
        pooled.posteriors[step].median = model->track.posteriors[step].median;
    }
    model->track = pooled;
}

static StableTables *tables_for(const Channel *channel, const float *given, NoiseModel *model)
{
    if (!model->is_series)
        return stable_tables_new(NULL, channel->arena);
    if (!isnan(model->scale)) {
        const double body = 2 * square(model->scale);
        return stable_tables_new(&(NoiseBounds){body / model->body_slack, body * model->body_slack, true},
                                 channel->arena);
    }
    model->series = series_noise(given, channel->frames, channel->cpu, channel->arena);
    const NoiseBounds bounds = {fmax(model->series.low, model->series.safe / 2),
                                model->series.high > 0 ? model->series.high : INFINITY, false};
    return stable_tables_new(&bounds, channel->arena);
}

/* The errors' scale depends on alpha, so an alpha that is to be learnt is first found roughly. */
bool noise_learn(const Channel *channel, const SignalModel *signal, const Watch *watch, float *scratch,
                 NoiseModel *model)
{
    const float *given =
        model->is_series ? series_unfilled(channel->samples, channel->removed_earlier, channel->frames, channel->arena)
                         : NULL;
    NoiseProbe probe = {
        .channel = channel,
        .signal = signal,
        .model = model,
        .given = given,
        .peak = model->is_series ? INFINITY : CLIPPING_SHARE * floats_peak(channel->samples, channel->frames),
        .samples = ARENA_NEW(channel->arena, float, signal->hop_frames + MOST_TAPS),
        .errors = scratch,
        .tables = tables_for(channel, given, model),
    };
    const double spacing_seconds = fmin(ROUGH_SPACING_SECONDS, model->window.reach_seconds / 2);
    const int stride = (int)fmax(spacing_seconds * channel->rate_hz / (double)signal->hop_frames, 1);
    if (isnan(model->law.shape) && !renew_track(&probe, stride, watch_part(watch, 0, 0.5)))
        return false;
    if (!renew_track(&probe, 1, watch_part(watch, 0.5, 1)))
        return false;
    if (model->window.reach_seconds > ALPHA_REACH_SECONDS || model->window.is_causal)
        pool_alpha(&probe);
    return true;
}

/* Where no tail shows, the samples say nothing of the scale that the spectrum has not. Nor can they pass its bound. */
static double series_scale(const NoiseModel *model, const AlphaPosterior *posterior)
{
    static const double FAINTEST_SHARE = 0.1, UNEVEN_SIGNALS_ALPHA = 1.7; /* as low as such a signal alone can seem */
    const bool shows_tail = posterior->high < (model->series.is_uneven ? UNEVEN_SIGNALS_ALPHA : 2);
    const double safe = fmax(sqrt(model->series.safe / 2), FAINTEST_SHARE * posterior->scale);
    return fmin(posterior->scale, shows_tail ? sqrt(model->series.high / 2) : safe);
}

void noise_at(const NoiseModel *model, int64_t step, NoiseNow *now)
{
    const AlphaPosterior *posterior = &model->track.posteriors[step];
    const double shape = !isnan(model->law.shape) ? model->law.shape
                         : posterior->is_known    ? posterior->mean
                                                  : USUAL_ALPHA;
    /* Near 2, the weight of the tail is in proportion to what alpha lacks of 2. */
    if (now->unit_median == 0 || fabs(shape - now->shape) > fmin(ALPHA_SLACK, fabs(2 - shape) / 4)) {
        now->shape = shape;
        now->mixture = mixture_of((NoiseLaw){model->law.family, shape});
        now->unit_median = mixture_median(&now->mixture);
    }
    now->scale = !isnan(model->scale) ? model->scale
                 : model->is_series   ? series_scale(model, posterior)
                                      : posterior->median / now->unit_median;
    now->floor_over_body = model->is_series
                               ? exp(SERIES_FLOOR_SLOPE * (2 - (posterior->is_known ? posterior->mean : 2)))
                               : FLOOR_OVER_BODY;
}

double noise_body_variance(const NoiseNow *now)
{
    return fmax(2 * square(now->scale), LEAST_VARIANCE);
}
