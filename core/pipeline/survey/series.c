#include "core/pipeline/survey/series.h"

#include "core/math/floats.h"
#include "core/math/scalar.h"
#include "core/pipeline/survey/stretches.h"
#include "core/restorers/steady/estimate/estimate.h"

/* Each rate of audio is one of these times a power of two. */
static const double AUDIO_RATES_HZ[] = {8000, 11025, 12000};

/* A stretch's level is read from this quantile of its sizes, which outliers do not move. Gaussian noise has it at so
 * many deviations. */
static const double QUANTILE = 0.9, GAUSSIAN_QUANTILE = 1.645;
static const double LEAST_LEVEL_OVER_FLOOR = 2.5; /* in power */

static const double LEAST_SOUND_SECONDS = 0.5; /* no floor can be found in less */

bool series_may_be_sound(const AudioInfo *info)
{
    if (!container_is_series(info->format.container))
        return info->rate_hz >= SERIES_BELOW_HZ;
    for (size_t i = 0; i < COUNT_OF(AUDIO_RATES_HZ); i++) {
        int exponent;
        if (frexp(info->rate_hz / AUDIO_RATES_HZ[i], &exponent) == 0.5 && exponent > 0)
            return true;
    }
    return false;
}

static double robust_power(const float *samples, int64_t frames, Arena *arena)
{
    const Arena mark = *arena;
    const float mean = (float)(floats_sum(samples, frames) / (double)frames);
    float *sizes = ARENA_NEW(arena, float, frames);
    for (int64_t t = 0; t < frames; t++)
        sizes[t] = fabsf(samples[t] - mean);
    const double size = quantile_select(sizes, (int)frames, QUANTILE);
    arena_rewind(arena, mark);
    return square(size / GAUSSIAN_QUANTILE);
}

static bool has_foreground(const Survey *survey)
{
    for (int i = 0; i < survey->stretch_count && survey->stretches[i].kind == STRETCH_TYPICAL; i++) {
        const Signal *signal = &survey->stretches[i].signal;
        for (int c = 0; c < signal->channels; c++) {
            SteadySpectrum floor;
            steady_spectrum_of(signal, c, survey->recording.rate_hz, survey->cpu, &floor);
            if (floor.bands.count > 0 && robust_power(signal->samples[c], signal->frames, survey->arena) >
                                             LEAST_LEVEL_OVER_FLOOR * steady_variance(&floor))
                return true;
        }
    }
    return false;
}

bool series_tell_from_sound(Feed *feed, const Measures *measures, Layout *layout, Error *error)
{
    if (!container_is_series(measures->input.format.container))
        return true;
    const bool may_be_sound =
        series_may_be_sound(&measures->input) && (double)layout->frames >= LEAST_SOUND_SECONDS * layout->rate_hz;
    const Grooves no_grooves = {.music = {0, layout->frames}};
    bool is_read = true, is_sound = false;
    for (int group = 0; may_be_sound && is_read && !is_sound && group < layout_groups(layout); group++) {
        Arena arena = {0};
        Survey survey = {.recording = feed_recording(layout, measures, group), .cpu = cpu_level(), .arena = &arena};
        is_read = stretches_read(feed, layout, measures, &no_grooves, NULL, group, &survey, &arena, error);
        is_sound = is_read && has_foreground(&survey);
        arena_free(&arena);
    }
    if (!is_sound)
        layout_take_as_series(layout);
    return is_read;
}
