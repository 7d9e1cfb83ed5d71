/* The measures. The log-spectral distance is the scorecard's: the RMS difference in decibels over each window's bins,
 * averaged over the windows, with both spectra floored 60 dB under the clean one's peak. */
#include "core/pipeline/score/score.h"

#include <float.h>
#include <inttypes.h>

#include "core/math/scalar.h"
#include "core/pipeline/score/windows.h"

static const double SPECTRAL_FLOOR = 1e-6;

typedef struct {
    double clean_energy, error_energy;
    double clean_alpha, error_alpha;
    double distance_db;
    int64_t spectra;
} Sums;

static bool find_peak_power(Windows *clean, double *peak_power, Error *error)
{
    do {
        if (!windows_advance(clean, error))
            return false;
        for (int c = 0; c < clean->channels; c++) {
            windows_analyse(clean, c);
            for (int k = 0; k < clean->bins; k++)
                *peak_power = fmax(*peak_power, clean->power[k]);
        }
    } while (!windows_is_last(clean));
    return clean->frames > 0 || error_set(error, ERROR_NOT_AUDIO, "empty", "%s has no frames to score", clean->path);
}

bool score_read_reference(const char *path, ScoreReference *reference, Error *error)
{
    Windows clean;
    double peak_power = 0;
    const bool is_read = windows_open(&clean, path, error) && find_peak_power(&clean, &peak_power, error);
    *reference = (ScoreReference){path, clean.rate_hz, clean.channels, clean.frames, peak_power};
    windows_close(&clean);
    return is_read;
}

static void add_samples(const Windows *clean, const Windows *other, double alpha, Sums *sums)
{
    for (int64_t i = 0; i < min_int(clean->fresh_count, other->fresh_count); i++) {
        const double size = fabs(clean->fresh[i]), error = fabs(clean->fresh[i] - other->fresh[i]);
        sums->clean_energy += square(size);
        sums->error_energy += square(error);
        sums->clean_alpha += pow(size, alpha);
        sums->error_alpha += pow(error, alpha);
    }
}

static void add_spectra(Windows *clean, Windows *other, double floor, Sums *sums)
{
    for (int c = 0; c < clean->channels; c++) {
        windows_analyse(clean, c);
        windows_analyse(other, c);
        double sum = 0;
        for (int k = 0; k < clean->bins; k++)
            sum += square(10 * (log10(clean->power[k] + floor) - log10(other->power[k] + floor)));
        sums->distance_db += sqrt(sum / clean->bins);
        sums->spectra++;
    }
}

static bool check_layout(const ScoreReference *reference, const Windows *other, Error *error)
{
    if (other->rate_hz != reference->rate_hz)
        return error_set(error, ERROR_CONFLICT, "rate_differs", "%s has a rate of %d Hz, but %s has %d: resample one",
                         other->path, other->rate_hz, reference->path, reference->rate_hz);
    return other->channels == reference->channels ||
           error_set(error, ERROR_CONFLICT, "channels_differ", "%s has %d channels, but %s has %d: they must match",
                     other->path, other->channels, reference->path, reference->channels);
}

static bool sum_windows(const ScoreReference *reference, Windows *clean, Windows *other, double alpha, Sums *sums,
                        Error *error)
{
    do {
        if (!windows_advance(clean, error) || !windows_advance(other, error))
            return false;
        add_samples(clean, other, alpha, sums);
        add_spectra(clean, other, SPECTRAL_FLOOR * reference->peak_power + DBL_MIN, sums);
    } while (!windows_is_last(other));
    return other->frames == reference->frames ||
           error_set(error, ERROR_CONFLICT, "length_differs",
                     "%s has %" PRId64 " frames, but %s has %" PRId64 ": trim them to the same length, in step",
                     other->path, other->frames, reference->path, reference->frames);
}

static double ratio_db(double signal, double noise)
{
    return noise == 0 ? SCORE_MOST_DB : clamp(10 * log10(signal / noise), -SCORE_MOST_DB, SCORE_MOST_DB);
}

bool score_measure(const ScoreReference *reference, const char *path, double alpha, Score *score, Error *error)
{
    Windows clean, other = {0};
    Sums sums = {0};
    const bool is_measured = windows_open(&clean, reference->path, error) && windows_open(&other, path, error) &&
                             check_layout(reference, &clean, error) && check_layout(reference, &other, error) &&
                             sum_windows(reference, &clean, &other, alpha, &sums, error);
    windows_close(&clean);
    windows_close(&other);
    if (is_measured)
        *score = (Score){ratio_db(sums.clean_energy, sums.error_energy), ratio_db(sums.clean_alpha, sums.error_alpha),
                         sqrt(sums.error_energy / (double)(reference->frames * reference->channels)),
                         fmin(sums.distance_db / sums.spectra, SCORE_MOST_DB)};
    return is_measured;
}
