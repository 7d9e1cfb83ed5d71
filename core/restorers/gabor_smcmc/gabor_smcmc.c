/* The restorer's options, and its three steps: whiten, sample, shrink. */
#include "core/restorers/gabor_smcmc/gabor_smcmc.h"

#include "core/math/fft.h"
#include "core/math/scalar.h"
#include "core/restorers/gabor_smcmc/sampler/sampler.h"
#include "core/restorers/gabor_smcmc/shrink.h"

enum { MODEL_MUSIC, MODEL_PAPER };
enum { ESTIMATE_WIENER, ESTIMATE_MEAN };
static const char *const MODELS[] = {"music", "paper", NULL};
static const char *const ESTIMATES[] = {"wiener", "mean", NULL};

static const OptionSpec OPTIONS[GABOR_OPTIONS] = {
    [GABOR_MODEL] = {"model", OPTION_CHOICE, 0, 1, ALWAYS(MODEL_MUSIC), MODELS, NULL,
                     "paper gives the paper's own model, and its values for the options that are not set"},
    [GABOR_ESTIMATE] = {"estimate", OPTION_CHOICE, 0, 1, ALWAYS(ESTIMATE_WIENER), ESTIMATES, NULL,
                        "the posterior mean itself, or a Wiener filter that it steers"},
    [GABOR_WINDOW] = {"window", OPTION_NUMBER, 0.004, 0.4, ALWAYS(0.186), NULL, "s", "the length of the longest atoms"},
    [GABOR_LAYERS] = {"layers",
                      OPTION_INTEGER,
                      1,
                      GABOR_MOST_LAYERS,
                      {2, 2, 3},
                      NULL,
                      NULL,
                      "lengths of atom: long ones for tones, short ones for attacks"},
    [GABOR_BANDWIDTH] = {"bandwidth",
                         OPTION_NUMBER,
                         1000,
                         24000,
                         {5000, 10000, 20000},
                         NULL,
                         "Hz",
                         "atoms reach at least this high; the Wiener filter works alone above them"},
    [GABOR_SWEEPS] = {"sweeps", OPTION_INTEGER, 1, 200, {2, 4, 16}, NULL, NULL, "Gibbs sweeps for each new chunk"},
    [GABOR_BURN_IN] =
        {"burn_in", OPTION_INTEGER, 0, 1000, {2, 4, 12}, NULL, NULL, "sweeps over a stretch before its draws count"},
    [GABOR_LAG] =
        {"lag", OPTION_INTEGER, 1, 8, {2, 4, 6}, NULL, NULL, "how far back rejuvenation reaches, in half windows"},
    [GABOR_PARTICLES] = {"particles",
                         OPTION_INTEGER,
                         1,
                         200,
                         {1, 2, 4},
                         NULL,
                         NULL,
                         "draws of each chunk that are kept as ancestors for the next"},
    [GABOR_STAY_OFF] = {"stay_off", OPTION_NUMBER, 0.01, 0.9999, ALWAYS(0.983), NULL, NULL,
                        "the probability that a silent atom is followed by another"},
    [GABOR_STAY_ON] = {"stay_on", OPTION_NUMBER, 0.01, 0.9999, ALWAYS(0.25), NULL, NULL,
                       "the probability that an active atom is followed by another"},
    [GABOR_FREQUENCY_PULL] = {"frequency_pull", OPTION_NUMBER, 0, 4, ALWAYS(1), NULL, NULL,
                              "the log odds that an active atom adds to its neighbours in frequency"},
    [GABOR_CORNER] = {"corner", OPTION_NUMBER, 20, 100000, ALWAYS(2000), NULL, "Hz",
                      "above this the atoms are expected to grow weaker"},
};

/* The paper's one layer, with its window of 1024 samples at 22.05 kHz, and rejuvenation of one frame. */
static const double PAPER_OPTIONS[GABOR_OPTIONS] = {
    [GABOR_ESTIMATE] = ESTIMATE_MEAN,
    [GABOR_WINDOW] = 0.046,
    [GABOR_LAYERS] = 1,
    [GABOR_BANDWIDTH] = 24000,
    [GABOR_SWEEPS] = 32,
    [GABOR_BURN_IN] = 12,
    [GABOR_LAG] = 1,
    [GABOR_PARTICLES] = 8,
    [GABOR_STAY_OFF] = 0.98,
    [GABOR_STAY_ON] = 0.8,
    [GABOR_FREQUENCY_PULL] = 0,
    [GABOR_CORNER] = 2000,
};

/* How many times shorter each layer's window is than the first's, by the number of layers. */
static const int SHORTENING[GABOR_MOST_LAYERS][GABOR_MOST_LAYERS] = {{1}, {1, 8}, {1, 4, 16}};

static const float SCALE_SHAPE = 1;
static const float SCALE_RATE = 1;
static const float NOISE_SHAPE = 20;
static const float ANCHOR_CHUNKS = 4;
static const float WIENER_A = 0.046F;
static const float WIENER_B = 0.186F;
static const float WIENER_C = 0.012F;
static const float WIENER_WA = 0.5F;
static const float WIENER_WC = 0;
static const float WIENER_OVERLAP = 4;

static bool is_paper(const Settings *settings)
{
    return settings->options[GABOR_MODEL] == MODEL_PAPER;
}

static double option(const Settings *settings, GaborOption index)
{
    return is_paper(settings) && !settings->is_given[index] ? PAPER_OPTIONS[index] : settings->options[index];
}

static GaborModel model_of(const Settings *settings, double rate_hz, double samples)
{
    GaborModel model = {.layers = (int)option(settings, GABOR_LAYERS),
                        .stay_off = option(settings, GABOR_STAY_OFF),
                        .stay_on = option(settings, GABOR_STAY_ON),
                        .frequency_pull = option(settings, GABOR_FREQUENCY_PULL),
                        .corner = option(settings, GABOR_CORNER) / rate_hz,
                        .scale_shape = SCALE_SHAPE,
                        .scale_rate = SCALE_RATE,
                        .noise_shape = NOISE_SHAPE};
    const int *shortening = SHORTENING[model.layers - 1], most = shortening[model.layers - 1];
    const int chunk_size = most * fft_size_near(fmin(option(settings, GABOR_WINDOW) * rate_hz, samples) / most);
    for (int layer = 0; layer < model.layers; layer++)
        model.sizes[layer] = chunk_size / shortening[layer];
    model.noise_anchor = is_paper(settings) ? 1 : ANCHOR_CHUNKS * chunk_size;
    return model;
}

static GaborSchedule schedule_of(const Settings *settings)
{
    return (GaborSchedule){.sweeps = (int)option(settings, GABOR_SWEEPS),
                           .lag_hops = (int)option(settings, GABOR_LAG),
                           .burn_in = (int)option(settings, GABOR_BURN_IN),
                           .particles = (int)option(settings, GABOR_PARTICLES)};
}

static void trace_chunks(const SteadyTask *task, const Pilot *pilot, const GaborRun *run)
{
    const int64_t chunk_frames = (int64_t)run->model.sizes[0] * pilot->decimation,
                  frames = task->segment->signal.frames;
    for (int64_t chunk = 0; chunk < run->chunks; chunk++) {
        const int64_t start = chunk * chunk_frames - pilot->lead * pilot->decimation;
        const int64_t from = max_int(start, 0), to = min_int(start + chunk_frames, frames);
        const GaborSummary summary = run->summaries[chunk];
        const double drift_db = db_from_power(steady_drift_at(&pilot->drift, (from + to) / 2.0));
        steady_trace_noise(task, from, to, drift_db + summary.noise_db, summary.noise_doubt_db);
        steady_trace(task, TRACE_ACTIVE_SHARE, from, to, summary.active_share);
    }
}

static bool shrink(const SteadyTask *task, const Pilot *pilot, const Watch *watch)
{
    const Settings *settings = &task->segment->settings;
    if (option(settings, GABOR_ESTIMATE) == ESTIMATE_MEAN)
        return shrink_apply(task, pilot, (ShrinkPass){0.093, 4, 1, false}, watch);
    const ShrinkPass passes[] = {{WIENER_A, WIENER_OVERLAP, WIENER_WA, true},
                                 {WIENER_B, WIENER_OVERLAP, 1 - WIENER_WA - WIENER_WC, true},
                                 {WIENER_C, WIENER_OVERLAP, WIENER_WC, true}};
    for (int i = 0; i < 3; i++) {
        const Watch part = watch_part(watch, i / 3.0, (i + 1) / 3.0);
        if (passes[i].weight > 0 && !shrink_apply(task, pilot, passes[i], &part))
            return false;
    }
    return true;
}

static bool clean_axis(const SteadyTask *task)
{
    const Segment *segment = task->segment;
    const Settings *settings = &segment->settings;
    const int decimation = pilot_decimation(segment->recording.rate_hz, option(settings, GABOR_BANDWIDTH));
    const int64_t samples = divide_up(segment->signal.frames, decimation);
    GaborRun run = {.model = model_of(settings, segment->recording.rate_hz / decimation, samples),
                    .schedule = schedule_of(settings),
                    .seed = task->seed,
                    .cpu = segment->cpu,
                    .arena = segment->arena,
                    .watch = watch_part(&task->watch, 0.1, 0.75)};
    const int chunk_size = run.model.sizes[0];
    run.chunks = divide_up(chunk_size / 2 + samples, chunk_size);
    run.summaries = ARENA_NEW(segment->arena, GaborSummary, run.chunks);
    Pilot pilot = {.decimation = decimation,
                   .lead = chunk_size / 2,
                   .count = run.chunks * chunk_size,
                   .drift = is_paper(settings) ? (SteadyDrift){0} : task->noise->drift,
                   .spectrum = &task->noise->spectrum};
    const Watch whitening = watch_part(&task->watch, 0, 0.1), shrinking = watch_part(&task->watch, 0.75, 1);
    if (!pilot_whiten(task, &whitening, &pilot))
        return false;
    run.samples = pilot.samples;
    if (!gabor_sample(&run))
        return false;
    trace_chunks(task, &pilot, &run);
    return shrink(task, &pilot, &shrinking);
}

static bool restore(const Segment *segment, Removal *removal)
{
    return steady_restore(segment, removal, clean_axis);
}

const Restorer gabor_smcmc_restorer = {
    .name = "gabor-smcmc",
    .help = "lowers hiss and surface noise by sparse Gabor regression (Clavería and Godsill)",
    .options = OPTIONS,
    .option_count = GABOR_OPTIONS,
    .context_seconds = 1,
    .cost = 0.008,
    .findings_bytes = sizeof(SteadyFindings),
    .study = steady_study,
    .restore = restore,
};
