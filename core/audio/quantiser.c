#include "core/audio/quantiser.h"

#include <float.h>

#include "core/math/scalar.h"

static const uint64_t DITHER_STREAM = 0xD17E5;

Quantiser quantiser_new(const AudioFormat *format, bool with_dither, uint64_t seed)
{
    return (Quantiser){*format, with_dither, random_from_seed(random_derive_seed(seed, DITHER_STREAM)), 0};
}

/* As rint, for sizes under 2^51, but without a call: the sum has no room for a fraction. */
static inline double nearest_whole(double x)
{
    return x + 0x1.8p52 - 0x1.8p52;
}

static void round_to_float(const AudioFormat *format, const double *samples, double *rounded, int64_t count)
{
    for (int64_t i = 0; i < count; i++)
        rounded[i] = format->bits == 64 ? samples[i] : (float)clamp(samples[i], -FLT_MAX, FLT_MAX);
}

/* Few blocks saturate, and a loop that only finds out whether one does is vectorised. */
static int64_t round_plainly(double steps, const double *samples, double *rounded, int64_t count)
{
    const double step = 1 / steps;
    int is_beyond = 0;
    for (int64_t i = 0; i < count; i++) {
        rounded[i] = nearest_whole(samples[i] * steps) * step;
        is_beyond |= !(fabsf((float)rounded[i]) < 1);
    }
    int64_t saturated = 0;
    for (int64_t i = 0; is_beyond && i < count; i++) {
        const double held = clamp(rounded[i], -1, 1 - step);
        saturated += held != rounded[i];
        rounded[i] = held;
    }
    return saturated;
}

/* Dither that pushes a sample over the edge is not counted as saturation. */
static void round_with_dither(Quantiser *quantiser, double steps, const double *samples, const double *original,
                              double *rounded, int64_t frames)
{
    const int channels = quantiser->format.channels;
    for (int64_t frame = 0; frame < frames; frame++) {
        const double first = random_uniform(&quantiser->random), dither = first - random_uniform(&quantiser->random);
        for (int64_t i = frame * channels; i < (frame + 1) * channels; i++) {
            const double exact = samples[i] * steps, whole = nearest_whole(exact);
            const bool is_kept = samples[i] == original[i] && whole == exact;
            quantiser->saturated_samples += whole < -steps || whole > steps - 1;
            rounded[i] = clamp(is_kept ? whole : nearest_whole(exact + dither), -steps, steps - 1) / steps;
        }
    }
}

void quantiser_round(Quantiser *quantiser, const double *samples, const double *original, double *rounded,
                     int64_t frames)
{
    const AudioFormat *format = &quantiser->format;
    const double steps = ldexp(1, format->bits - 1);
    if (format->is_float)
        round_to_float(format, samples, rounded, frames * format->channels);
    else if (quantiser->with_dither)
        round_with_dither(quantiser, steps, samples, original, rounded, frames);
    else
        quantiser->saturated_samples += round_plainly(steps, samples, rounded, frames * format->channels);
}
