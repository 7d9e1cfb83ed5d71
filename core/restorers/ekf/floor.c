/* Turns the steady noise's spectrum into a white floor. The filter must not be told of more noise than there is in any
 * wide band, or it would find no room for the music there, so the floor is a low quantile of the spectrum. */
#include "core/restorers/ekf/floor.h"

#include "core/math/quantile.h"
#include "core/math/scalar.h"
#include "core/restorers/steady/study.h"

/* A few coefficients reach only so far back, so a faster recording is filtered at a whole fraction of its rate. */
static const double MOST_RATE_HZ = 50000;

/* Noise that falls by a cliff within half an octave, and stays down, has been low-passed, as in an MP3. */
static const double CLIFF_DB = 25, CLIFF_EDGE_DB = 6, CLIFF_SPAN = M_SQRT2;
static const double LOWEST_CLIFF_HZ = 2000, LEAST_EMPTY_SHARE = 0.1;

/* Above the music a short filter will do, and keeps clicks short. At a cliff the music goes right up to the edge. */
enum { GENTLE_REACH = 3, STEEP_REACH = 24, RATE_STEPS = 24 };

static const double FLOOR_QUANTILE = 0.25;

/* One number for a whole band needs little sound, and a spectrum costs as much a second as the filter does. */
enum { PIECES = 4 };
static const double PIECE_SECONDS = 0.6;

/* Under this length there is no spectrum to trust, and noise counts from 30 dB under the signal. */
static const double SHORT_SECONDS = 0.3, FAINTEST_SHORT_NOISE = 1e-3;

static double channel_level(const SteadyFindings *found, int channels, int channel, double hz)
{
    double level = 0;
    for (int axis = 0; axis < channels; axis++) {
        const SteadySpectrum *spectrum = &found->spectrum[axis];
        if (spectrum->bands.count > 0)
            level += square(found->axes.to_channel[channel][axis]) *
                     power_from_db(steady_value_at(&spectrum->bands, spectrum->level_db, hz));
    }
    return level;
}

/* The frequency above which the spectrum is empty, or infinity. */
static double cliff_hz(const SteadySpectrum *spectrum)
{
    const SteadyBands *bands = &spectrum->bands;
    float above_db = -INFINITY;
    for (int band = bands->count - 1; band > 0 && bands->edge_hz[band] > LOWEST_CLIFF_HZ; band--) {
        above_db = max_float(spectrum->level_db[band], above_db);
        const float plateau_db = steady_value_at(bands, spectrum->level_db, bands->edge_hz[band] / CLIFF_SPAN);
        if (plateau_db < above_db + CLIFF_DB)
            continue;
        while (band > 1 && spectrum->level_db[band - 1] < plateau_db - CLIFF_EDGE_DB)
            band--;
        return bands->edge_hz[band];
    }
    return INFINITY;
}

static Polyphase choose_lowering(const Recording *recording, const SteadyFindings *found, bool has_hiss)
{
    const int divisor = (int)ceil(recording->rate_hz / MOST_RATE_HZ);
    double top_hz = has_hiss ? cliff_hz(&found->spectrum[0]) : INFINITY;
    if (recording->channels > 1 && !found->axes.is_turned && found->spectrum[1].bands.count > 0)
        top_hz = fmax(top_hz, cliff_hz(&found->spectrum[1]));
    const double share = 2 * top_hz * divisor / recording->rate_hz;
    if (share > 1 - LEAST_EMPTY_SHARE)
        return (Polyphase){1, divisor, GENTLE_REACH};
    return (Polyphase){(int)lround(share * RATE_STEPS), divisor * RATE_STEPS, STEEP_REACH};
}

static double white_floor(const SteadyFindings *found, int channels, int channel, double rate_hz)
{
    enum { POINTS = 32 };
    float levels[POINTS];
    for (int i = 0; i < POINTS; i++)
        levels[i] = channel_level(found, channels, channel, (i + 0.5) / POINTS * rate_hz / 2);
    return quantile_select(levels, POINTS, FLOOR_QUANTILE);
}

/* The white noise that would explain the typical second difference, which no rare impulse moves. Music can only raise
 * it. 0 if there is too little to measure. */
static double sample_floor(const Survey *survey, int channel)
{
    static const double NORMAL_MEDIAN_SQUARE = 0.455, DIFFERENCE_POWER = 6;
    enum { MOST = 4096, LEAST = 32 };
    float squares[MOST];
    int count = 0;
    for (int s = 0; s < survey->stretch_count; s++) {
        const Signal *signal = &survey->stretches[s].signal;
        const float *x = signal->samples[channel];
        const int64_t stride = divide_up(signal->frames * survey->stretch_count, MOST - survey->stretch_count);
        for (int64_t t = 2; t < signal->frames && count < MOST; t += stride)
            if (x[t] != 0 || x[t - 1] != 0 || x[t - 2] != 0)
                squares[count++] = square(x[t] - 2 * x[t - 1] + x[t - 2]);
    }
    return count < LEAST ? 0 : quantile_select(squares, count, 0.5) / (NORMAL_MEDIAN_SQUARE * DIFFERENCE_POWER);
}

/* Short pieces spread over the typical stretches, and the stretches of noise alone. */
static Survey sample_survey(const Survey *survey)
{
    Stretch *pieces = ARENA_NEW(survey->arena, Stretch, (size_t)PIECES * survey->stretch_count);
    Survey sampled = *survey;
    sampled.stretches = pieces;
    sampled.stretch_count = 0;
    const int64_t length = llround(PIECE_SECONDS * survey->recording.rate_hz);
    const int each = divide_up(PIECES, survey->stretch_count);
    for (const Stretch *stretch = survey->stretches; stretch < survey->stretches + survey->stretch_count; stretch++) {
        const bool is_cut = stretch->kind == STRETCH_TYPICAL && stretch->signal.frames > each * length;
        for (int i = 0; stretch->kind != STRETCH_ROUGHEST && i < (is_cut ? each : 1); i++) {
            Signal *piece = &pieces[sampled.stretch_count].signal;
            pieces[sampled.stretch_count++] = *stretch;
            const int64_t offset = is_cut ? (2 * i + 1) * piece->frames / (2 * each) - length / 2 : 0;
            piece->frames = is_cut ? length : piece->frames;
            piece->first_frame += offset;
            for (int c = 0; c < piece->channels; c++)
                piece->samples[c] += offset;
        }
    }
    return sampled;
}

/* The spectrum counts impulses too, but the filter takes those as outliers: so where the noise reaches the top of the
 * band, the samples' own floor caps it. A series too short for a spectrum has only that. */
static void settle_density(const Survey *survey, const SteadyFindings *found, int channel, EkfFloor *floor)
{
    const Recording *recording = &survey->recording;
    const double spectral = white_floor(found, recording->channels, channel, floor->rate_hz);
    const double top = channel_level(found, recording->channels, channel, 0.45 * recording->rate_hz);
    const double sampled = sample_floor(survey, channel);
    floor->density[channel] = top > spectral / 2 && sampled > 0 ? fmin(spectral, sampled) : spectral;
    if (recording->frames < SHORT_SECONDS * recording->rate_hz && found->source != STEADY_FROM_USER) {
        floor->density[channel] = sampled;
        floor->need[channel] = sampled > FAINTEST_SHORT_NOISE * square(recording->rms[channel]);
    }
}

bool ekf_find_floor(const Survey *survey, EkfFloor *floor)
{
    const Recording *recording = &survey->recording;
    const Survey sampled = sample_survey(survey);
    SteadyFindings *found = ARENA_NEW(survey->arena, SteadyFindings, 1);
    if (!steady_study(&sampled, found, &(Verdict){0}))
        return false;
    const SteadySpectrum *const spectra[] = {&found->spectrum[0], &found->spectrum[1]};
    *floor = (EkfFloor){.need = {1, 1}};
    if (found->source != STEADY_FROM_USER)
        steady_weigh_need(recording, &survey->settings, &found->axes, spectra, floor->need);
    floor->lowering = choose_lowering(recording, found, floor->need[0] + floor->need[recording->channels - 1] > 0);
    floor->rate_hz = recording->rate_hz * floor->lowering.up / floor->lowering.down;
    for (int c = 0; c < recording->channels; c++)
        settle_density(&sampled, found, c, floor);
    return true;
}
