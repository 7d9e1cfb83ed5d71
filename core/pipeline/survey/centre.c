#include "core/pipeline/survey/centre.h"

#include <stdlib.h>

#include "core/math/draws/random.h"
#include "core/math/scalar.h"
#include "core/pipeline/survey/series.h"

enum { KEPT_VALUES = 1 << 16, PIECE_FRAMES = 4096, ZEROS_RUN = 8, USUAL_EXPONENT = 100, LARGEST_EXPONENT = 1000 };
static const double TRIMMED_SHARE = 0.1; /* at each end: under a stable law the plain mean may be anywhere */

/* A fair sample of a channel's finite values (Vitter 1985). */
typedef struct {
    double *values;
    int64_t seen, zeros;
    bool has_silence;
    Random random;
} Reservoir;

static void offer(Reservoir *reservoir, double value)
{
    if (!isfinite(value))
        return;
    reservoir->zeros = value == 0 ? reservoir->zeros + 1 : 0;
    reservoir->has_silence |= reservoir->zeros >= ZEROS_RUN;
    const int64_t seen = reservoir->seen++;
    const int64_t place = seen < KEPT_VALUES ? seen : (int64_t)(random_bits(&reservoir->random) % (uint64_t)(seen + 1));
    if (place < KEPT_VALUES)
        reservoir->values[place] = value;
}

static int compare_values(const void *left, const void *right)
{
    const double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

/* The trimmed mean. A run of zeros is silence to the restorers, and must stay at zero. At the rate of sound a small
 * offset is damage, which they must see to take it out. */
static double centre_of(Reservoir *reservoir, bool is_sound, double *reach)
{
    const int64_t count = min_int(reservoir->seen, KEPT_VALUES);
    if (!count)
        return 0;
    double *values = reservoir->values;
    qsort(values, (size_t)count, sizeof *values, compare_values);
    const int64_t from = (int64_t)(TRIMMED_SHARE * (double)count), to = count - from;
    const double median = values[count / 2], low = values[from], high = values[to - 1];
    double shift = 0;
    for (int64_t i = from; i < to; i++)
        shift += values[i] / (double)(to - from) - median / (double)(to - from);
    const double centre = reservoir->has_silence || (is_sound && low <= 0 && high >= 0) ? 0 : median + shift;
    const double usual = fmax(fabs(high - centre), fabs(centre - low));
    *reach = fmax(*reach, usual > 0 ? usual : fmax(values[count - 1] - centre, centre - values[0]));
    return centre;
}

static bool read_through(AudioReader *reader, Reservoir *reservoirs, double *piece, const Limits *limits,
                         const Watch *watch, Error *error)
{
    const AudioInfo *info = audio_info(reader);
    const int channels = info->format.channels;
    for (int64_t got = PIECE_FRAMES, frames = 0; got == PIECE_FRAMES;) {
        got = audio_read(reader, piece, PIECE_FRAMES, error);
        frames += got;
        if (got < 0 || !layout_check_limits(info->rate_hz, channels, frames, limits, error))
            return false;
        if (!watch_report(watch, 0))
            return error_cancelled(error);
        for (int64_t i = 0; i < got * channels; i++)
            offer(&reservoirs[i % channels], piece[i]);
    }
    return audio_seek(reader, 0, error);
}

bool centre_find(AudioReader *reader, const Limits *limits, const Watch *watch, Centring *centring, Error *error)
{
    const AudioInfo *info = audio_info(reader);
    const bool is_sound = series_may_be_sound(info);
    *centring = (Centring){.scale = 1};
    if (!info->format.is_float || (is_sound && !container_is_series(info->format.container)))
        return true;
    const int channels = info->format.channels;
    Arena arena = {0};
    Reservoir *reservoirs = ARENA_NEW(&arena, Reservoir, channels);
    for (int c = 0; c < channels; c++)
        reservoirs[c] = (Reservoir){ARENA_NEW(&arena, double, KEPT_VALUES), .random = random_from_seed(0)};
    double *piece = ARENA_NEW(&arena, double, (size_t)channels *PIECE_FRAMES), reach = 0;
    const bool is_read = read_through(reader, reservoirs, piece, limits, watch, error);
    int64_t seen = 0;
    for (int c = 0; is_read && c < channels; c++) {
        centring->centres[c] = centre_of(&reservoirs[c], is_sound, &reach);
        seen += reservoirs[c].seen;
    }
    arena_free(&arena);
    if (reach > 0 && abs(ilogb(reach)) > USUAL_EXPONENT)
        centring->scale = ldexp(1, -(int)clamp_int(ilogb(reach), -LARGEST_EXPONENT, LARGEST_EXPONENT));
    if (is_read && !seen && info->estimated_frames && container_is_series(info->format.container))
        return error_set(error, ERROR_NOT_AUDIO, "empty_audio", "every value of the series is NaN or infinite");
    return is_read;
}

void centre_apply(const Centring *centring, int channels, double *samples, int64_t frames)
{
    for (int c = 0; c < channels; c++)
        for (int64_t t = 0; (centring->centres[c] != 0 || centring->scale != 1) && t < frames; t++)
            samples[t * channels + c] = (samples[t * channels + c] - centring->centres[c]) * centring->scale;
}
