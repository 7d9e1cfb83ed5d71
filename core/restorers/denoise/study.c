#include "core/restorers/denoise/study.h"

#include <stdio.h>

#include "core/math/floats.h"
#include "core/restorers/denoise/evidence.h"
#include "core/restorers/steady/study.h"

/* The faintest bare noise that is treated, against the channel's power. Good recordings have floors of their own up to
 * 3 dB under the first two. The last holds where noise is expected: the user says so, or the recording is a disc. */
static const double FAINTEST_DB = -37.5, FAINTEST_LASTING_DB = -43, FAINTEST_EXPECTED_DB = -52;

/* Noise that only some of several stretches hold may be a passage with cymbals. */
static const double FAINTEST_PASSING_DB = -32;

/* Clicks make a surface likely. */
static const double FAINTEST_WITH_CLICKS_DB = -41;

static const double BURIED_DB = 7, FAINT_SIDE_DB = 12;

/* A cymbal can imitate hiss for a moment. */
static const double LEAST_SECONDS = 0.95;

static bool is_noisy(const Survey *survey, const NoiseEvidence *evidence, int channel)
{
    const Recording *recording = &survey->recording;
    const double power = square(recording->rms[channel]);
    const double expected = power_from_db(FAINTEST_EXPECTED_DB) * power;
    if (!survey->settings.is_automatic)
        return fmax(evidence->usual, evidence->blank) > expected;
    if (recording->frames < LEAST_SECONDS * recording->rate_hz || recording_is_dither(recording))
        return false;
    const double faintest_db = survey->known.has_clicks  ? FAINTEST_WITH_CLICKS_DB
                               : evidence->stretches > 1 ? FAINTEST_PASSING_DB
                                                         : FAINTEST_DB;
    return evidence->usual > power_from_db(faintest_db) * power ||
           evidence->blank > power_from_db(FAINTEST_DB) * power ||
           evidence->lasting > (survey->known.is_worn ? expected : power_from_db(FAINTEST_LASTING_DB) * power) ||
           (survey->known.has_clicks && evidence->blank > expected);
}

/* A mono recording in two channels has next to nothing on its second axis. All of that may lie under the noise that the
 * first has, or even under what it will keep. */
static Treatment side_treatment(const Survey *survey, const Axes *axes, const double noise[GROUP_CHANNELS])
{
    const Recording *pair = &survey->recording;
    const double left = axes->to_axis[1][0] * pair->rms[0], right = axes->to_axis[1][1] * pair->rms[1];
    const double power = square(left) + square(right) + 2 * pair->correlation * left * right;
    const double under_db = db_from_power((noise[0] + noise[1]) / fmax(power, 1e-30));
    return under_db > survey->settings.max_reduction_db + BURIED_DB               ? TREAT_NOTHING
           : under_db > FAINT_SIDE_DB && survey->settings.quality != QUALITY_BEST ? TREAT_AS_FIRST
                                                                                  : TREAT_ALL;
}

static const Signal *given_noise(const Survey *survey)
{
    for (int i = 0; i < survey->stretch_count; i++)
        if (survey->stretches[i].kind == STRETCH_GIVEN_NOISE)
            return &survey->stretches[i].signal;
    return NULL;
}

/* For a noise whose level is given: some seconds of Gaussian noise of that level, in the colour that is found. */
static const Signal *drawn_noise(const Survey *survey)
{
    static const double SECONDS = 2, WINDOW_SECONDS = 0.093;
    SteadyDiagnosis *found = ARENA_NEW(survey->arena, SteadyDiagnosis, 1);
    if (!steady_study(survey, found, &(Verdict){0}))
        return NULL;
    const int size = fft_size_near(WINDOW_SECONDS * survey->recording.rate_hz);
    const StftShape shape = {STFT_HANN, size, size / 4};
    Signal *drawn = ARENA_NEW(survey->arena, Signal, 1);
    *drawn = (Signal){.channels = survey->recording.channels, .frames = llround(SECONDS * survey->recording.rate_hz)};
    float *white = ARENA_NEW(survey->arena, float, drawn->frames), *powers = ARENA_NEW(survey->arena, float, size);
    float complex *slice = ARENA_NEW(survey->arena, float complex, size);
    LaneRandom random = lanes_from_seed(survey->seed);
    Stft *stft = stft_new(shape, survey->cpu);
    for (int c = 0; c < drawn->channels; c++) {
        float *samples = ARENA_NEW(survey->arena, float, drawn->frames);
        lanes_kernels(survey->cpu).normal(&random, white, drawn->frames);
        steady_bin_powers(&found->spectrum[c].bands, found->spectrum[c].level_db, size, powers);
        for (int64_t t = 0; t < stft_slice_count(shape, drawn->frames); t++) {
            stft_analyse(stft, white, drawn->frames, stft_slice_start(shape, t), slice);
            for (int k = 0; k < fft_bins(size); k++)
                slice[k] *= sqrtf(powers[k]);
            stft_synthesise(stft, slice, stft_slice_start(shape, t), samples, drawn->frames);
        }
        drawn->samples[c] = samples;
    }
    stft_free(stft);
    return drawn;
}

static void measure_sample(const Survey *survey, const Signal *sample, DenoiseDiagnosis *found)
{
    Range ranges[MOST_RANGES];
    const int count = ranges_at(survey->recording.rate_hz, ranges);
    for (int range = 0; range < count; range++)
        for (int axis = 0; axis < sample->channels; axis++) {
            const Arena mark = *survey->arena;
            Network *network = range_open(ranges[range], &survey->recording, survey->cpu, survey->arena);
            const Staged staged = range_stage(network, ranges[range], sample, &found->axes, axis, NULL);
            network_measure(network, staged.passage, found->sample[axis][range]);
            network_close(network);
            arena_rewind(survey->arena, mark);
        }
    found->has_sample = true;
}

static void give_verdict(const Survey *survey, const DenoiseDiagnosis *found, double variance, Verdict *verdict)
{
    const Recording *recording = &survey->recording;
    const Treatment most = found->treatment[0] > found->treatment[1] ? found->treatment[0] : found->treatment[1];
    verdict->is_needed = most != TREAT_NOTHING && survey->settings.max_reduction_db > 0;
    if (most == TREAT_ALL)
        verdict_find(verdict, FINDING_HISS, db_from_power(variance / recording_power(recording)))->is_mended =
            verdict->is_needed;
    if (most == TREAT_ALL)
        snprintf(verdict->found, sizeof verdict->found,
                 "Steady noise was %s: %.0f dBFS, in a recording at %.0f dBFS.%s",
                 survey->settings.noise_variance > 0 ? "given"
                 : found->has_sample                 ? "measured in the stretch that was given"
                                                     : "measured beneath the music",
                 recording_dbfs(recording, variance), recording_dbfs(recording, recording_power(recording)),
                 verdict->is_needed ? "" : " It is left alone, since max_reduction_db is 0.");
    else if (found->has_sample)
        snprintf(verdict->found, sizeof verdict->found,
                 "The stretch given as noise is silent, or too short to measure.");
    else
        snprintf(verdict->found, sizeof verdict->found, "No steady noise stands out from the recording's own floor.%s",
                 verdict->is_needed ? " Only what the repairs left of their clicks is removed." : "");
}

bool denoise_study(const Survey *survey, void *diagnosis, Verdict *verdict)
{
    static const double LEAST_SAMPLE_SECONDS = 0.05;
    DenoiseDiagnosis *found = diagnosis;
    const Settings *settings = &survey->settings;
    const Signal *sample = settings->noise_variance > 0 ? drawn_noise(survey) : given_noise(survey);
    const int channels = survey->recording.channels;
    const bool has_repairs = survey->known.is_worn && settings->quality != QUALITY_FAST;
    double variance[GROUP_CHANNELS] = {0};
    for (int c = 0; c < channels; c++) {
        bool is_treated = false;
        if (sample) {
            variance[c] = floats_energy(sample->samples[c], sample->frames) / sample->frames;
            is_treated = variance[c] > 0 && sample->frames >= LEAST_SAMPLE_SECONDS * survey->recording.rate_hz;
        } else {
            const Watch watch = watch_part(&survey->watch, (double)c / channels, (c + 1.0) / channels);
            const NoiseEvidence evidence = evidence_gather(
                survey, c, !settings->is_automatic || survey->known.has_clicks || survey->known.has_spikes, watch);
            variance[c] = evidence.all;
            is_treated = is_noisy(survey, &evidence, c);
        }
        found->treatment[c] = is_treated ? TREAT_ALL : has_repairs && !sample ? TREAT_REPAIRS : TREAT_NOTHING;
    }
    const bool is_any_noisy = found->treatment[0] == TREAT_ALL || found->treatment[1] == TREAT_ALL;
    found->axes = is_any_noisy ? axes_choose(&survey->recording, variance) : axes_of_channels();
    if (found->axes.is_turned) {
        found->treatment[0] = TREAT_ALL;
        found->treatment[1] = side_treatment(survey, &found->axes, variance);
    }
    if (sample)
        measure_sample(survey, sample, found);
    give_verdict(survey, found, (variance[0] + variance[1]) / channels, verdict);
    return watch_report(&survey->watch, 1);
}
