/* The transforms: their scaling, and that synthesis undoes analysis. */
#include "core/math/fourier/stft.h"

#include <criterion/criterion.h>

#include "core/base/memory.h"
#include "core/math/draws/random.h"
#include "core/math/scalar.h"

TestSuite(stft, .timeout = 120);

enum { SIZE = 96, BINS = SIZE / 2 + 1, FRAMES = 1001 };

static void fill_with_noise(float *samples, int frames)
{
    Random random = random_from_seed(1);
    for (int n = 0; n < frames; n++)
        samples[n] = random_normal(&random);
}

static void check_against_the_sum(int size, int shift, CpuLevel cpu)
{
    float samples[SIZE + 4], back[SIZE + 4];
    float complex spectrum[BINS + 4];
    fill_with_noise(samples, SIZE + 4);
    Fft *fft = fft_new(size, cpu);
    fft_forward(fft, samples + shift, spectrum + shift);
    fft_inverse(fft, spectrum + shift, back + shift);
    for (int k = 0; k < fft_bins(size); k++) {
        double complex sum = 0;
        for (int n = 0; n < size; n++)
            sum += samples[shift + n] * cexp(complex_of(0, 1) * (-2 * M_PI * k * n / size));
        cr_assert_lt(cabs(sum - spectrum[shift + k]), 1e-4, "size %d, bin %d", size, k);
    }
    for (int n = shift; n < size + shift; n++)
        cr_assert_float_eq(back[n] / size, samples[n], 1e-5);
    fft_free(fft);
}

Test(stft, the_transform_is_the_textbook_sum_at_any_even_size_and_alignment_on_either_cpu)
{
    for (int size = 2; size <= SIZE; size += 2) {
        check_against_the_sum(size, size / 2 % 4, CPU_PLAIN);
        check_against_the_sum(size, size / 8 % 4, cpu_level());
    }
}

Test(stft, sizes_are_near_what_was_asked_and_multiples_of_sixteen)
{
    for (int frames = 64; frames < 200000; frames += frames / 37) {
        const int near = fft_size_near(frames), above = fft_size_at_least(frames);
        cr_assert(near % 16 == 0 && fabs(log((double)near / frames)) < 0.15);
        cr_assert(above % 16 == 0 && above >= frames && above < 1.34 * frames);
    }
}

Test(stft, synthesis_undoes_analysis_for_any_window_hop_and_length)
{
    const StftShape shapes[] = {{STFT_HANN, SIZE, SIZE / 4},
                                {STFT_SINE, SIZE, SIZE / 2},
                                {STFT_HANN, SIZE, 29},
                                {STFT_RECTANGULAR, SIZE, SIZE}};
    const int lengths[] = {1, SIZE, FRAMES};
    float samples[FRAMES];
    fill_with_noise(samples, FRAMES);
    for (size_t trial = 0; trial < COUNT_OF(shapes) * COUNT_OF(lengths); trial++) {
        const StftShape shape = shapes[trial % COUNT_OF(shapes)];
        const int frames = lengths[trial / COUNT_OF(shapes)];
        float back[FRAMES] = {0}, shares[FRAMES] = {0};
        float complex slice[BINS];
        Stft *stft = stft_new(shape, cpu_level());
        for (int64_t t = 0; t < stft_slice_count(shape, frames); t++) {
            stft_analyse(stft, samples, frames, stft_slice_start(shape, t), slice);
            stft_synthesise(stft, slice, stft_slice_start(shape, t), back, frames);
            stft_spread(stft, 1, stft_slice_start(shape, t), shares, frames);
        }
        for (int n = 0; n < frames; n++)
            cr_assert(fabsf(back[n] - samples[n]) < 1e-5 && fabsf(shares[n] - 1) < 1e-5);
        stft_free(stft);
    }
}

Test(stft, white_noise_has_its_variance_in_every_bin)
{
    enum { SLICES = 500 };
    static float samples[SIZE * SLICES];
    fill_with_noise(samples, SIZE * SLICES);
    Stft *stft = stft_new((StftShape){STFT_HANN, SIZE, SIZE}, cpu_level());
    float power[BINS], mean[BINS] = {0};
    for (int t = 0; t < SLICES; t++) {
        stft_power(stft, samples, SIZE * SLICES, t * SIZE, power);
        for (int k = 0; k < BINS; k++)
            mean[k] += power[k] / SLICES;
    }
    for (int k = 0; k < BINS; k++)
        cr_assert_float_eq(mean[k], 1, 0.2);
    stft_free(stft);
}
