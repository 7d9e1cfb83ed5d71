/* Sounds for the tests of steady noise. */
#include "tests/unit/restorers/steady/sounds.h"

#include "core/math/draws/random.h"
#include "core/math/scalar.h"

void sound_add_hiss(float *samples, double deviation, uint64_t seed)
{
    Random random = random_from_seed(seed);
    for (int n = 0; n < SOUND_FRAMES; n++)
        samples[n] += deviation * random_normal(&random);
}

void sound_add_notes(float *samples)
{
    for (int n = 0; n < SOUND_FRAMES; n++) {
        const int note = 3 * n / SOUND_RATE;
        const double seconds = (double)n / SOUND_RATE - note / 3.0, hz = 220 * exp2(note * 5 % 12 / 12.0);
        const double envelope = 0.15 * exp(-4 * seconds) * sin(3 * M_PI * seconds);
        for (int partial = 1; partial <= 4; partial++)
            samples[n] += envelope / partial * sin(2 * M_PI * partial * hz * seconds);
    }
}

void sound_add_chord(float *samples)
{
    const double hz[] = {130.8, 164.8, 196};
    for (int n = 0; n < SOUND_FRAMES; n++)
        for (int note = 0; note < 3; note++)
            for (int partial = 1; partial <= 6; partial++)
                samples[n] += 0.033 / partial * sin(2 * M_PI * partial * hz[note] * n / SOUND_RATE + note);
}

double sound_error_db(const float *a, const float *b, int64_t from, int64_t to)
{
    double energy = 0;
    for (int64_t n = from; n < to; n++)
        energy += square(a[n] - (b ? b[n] : 0));
    return db_from_power(energy / (to - from));
}
