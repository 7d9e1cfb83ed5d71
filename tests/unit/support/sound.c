#include "tests/unit/support/sound.h"

#include <complex.h>
#include <string.h>

#include "core/math/draws/random.h"
#include "core/math/scalar.h"

Sound sound_silence(Arena *arena, double rate_hz, double seconds)
{
    const int64_t frames = llround(rate_hz * seconds);
    return (Sound){rate_hz, frames, ARENA_NEW(arena, float, frames)};
}

Sound sound_copy(Arena *arena, Sound sound)
{
    sound.samples = memcpy(ARENA_NEW(arena, float, sound.frames), sound.samples, sound.frames * sizeof(float));
    return sound;
}

void sound_add_tune(Sound sound, uint64_t seed, double gain, double delay_frames)
{
    Random random = random_from_seed(seed);
    for (double start = delay_frames; start < sound.frames;) {
        const double radians = 2 * M_PI * 147 * exp2(floor(18 * random_uniform(&random)) / 12) / sound.rate_hz;
        const double length = sound.rate_hz / 4;
        for (int64_t t = max_int(ceil(start), 0); t < min_int(ceil(start + length), sound.frames); t++) {
            const double age = (t - start) / length, edge = fmin(1, 12 * fmin(age, 1 - age));
            const double twice_cosine = 2 * cos(radians * (t - start));
            double sum = 0, sine = sin(radians * (t - start)), before = 0;
            for (int k = 1; k <= 5; k++) {
                const double next = twice_cosine * sine - before;
                sum += sine / k;
                before = sine;
                sine = next;
            }
            sound.samples[t] += 0.11 * gain * exp(-1.5 * age) * edge * edge * (3 - 2 * edge) * sum;
        }
        start += length;
    }
}

void sound_add_tone(Sound sound, double hz, double amplitude)
{
    for (int64_t t = 0; t < sound.frames; t++)
        sound.samples[t] += amplitude * sin(2 * M_PI * hz * t / sound.rate_hz + hz);
}

void sound_add_white(Sound sound, uint64_t seed, double deviation)
{
    Random random = random_from_seed(seed);
    for (int64_t t = 0; t < sound.frames; t++)
        sound.samples[t] += deviation * random_normal(&random);
}

void sound_add_clicks(Sound sound, uint64_t seed, int count, double size)
{
    Random random = random_from_seed(seed);
    for (int i = 0; i < count; i++) {
        float *at = sound.samples + (int64_t)((sound.frames - 3) * (i + 0.1 + 0.8 * random_uniform(&random)) / count);
        const double peak = random_uniform(&random) < 0.5 ? size : -size;
        at[0] += peak;
        at[1] -= 0.6 * peak;
        at[2] += 0.3 * peak;
    }
}

double sound_snr_db(Sound clean, const float *other)
{
    double energy = 0, error = 0;
    for (int64_t t = 0; t < clean.frames; t++) {
        energy += square(clean.samples[t]);
        error += square(clean.samples[t] - other[t]);
    }
    return db_from_power(energy) - db_from_power(error);
}

double sound_amplitude_at(Sound sound, double hz)
{
    double complex sum = 0;
    for (int64_t t = 0; t < sound.frames; t++)
        sum += sound.samples[t] * square(sin(M_PI * t / sound.frames)) * cexp(-2 * M_PI * I * hz * t / sound.rate_hz);
    return 4 * cabs(sum) / sound.frames;
}
