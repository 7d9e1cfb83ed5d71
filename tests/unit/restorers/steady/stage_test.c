/* What both restorers of steady noise promise, each by default and as its paper has it. */
#include <criterion/criterion.h>
#include <string.h>

#include "core/math/fourier/stft.h"
#include "core/math/scalar.h"
#include "core/restorers/gabor_smcmc/gabor_smcmc.h"
#include "core/restorers/garch_pf/garch_pf.h"
#include "tests/unit/restorers/steady/sounds.h"
#include "tests/unit/support/trial.h"

TestSuite(steady_stage, .timeout = 120);

static const char *const NAMES[] = {"gabor-smcmc", "garch-pf"};
static const double HISS = 0.016, HISS_DB = -35.92;
static float clean[SOUND_FRAMES], noisy[SOUND_FRAMES], other[SOUND_FRAMES];

static void make_notes_in_hiss(void)
{
    sound_add_notes(clean);
    memcpy(noisy, clean, sizeof noisy);
    sound_add_hiss(noisy, HISS, 1);
}

static Trial trial_of(const char *name, double max_reduction_db)
{
    Trial trial = trial_new(name, QUALITY_STANDARD, SOUND_RATE);
    trial.request.settings[restorer_index(name)].max_reduction_db = max_reduction_db;
    trial.step_frames = SOUND_RATE / 10;
    return trial;
}

static double gain_db(const Trial *trial)
{
    return HISS_DB - sound_error_db(trial->pass.samples[0], clean, 0, trial->pass.frames);
}

Test(steady_stage, hiss_falls_and_two_deviations_cover_most_clean_samples)
{
    make_notes_in_hiss();
    for (size_t i = 0; i < COUNT_OF(NAMES); i++) {
        Trial trial = trial_of(NAMES[i], 25);
        trial.wants_variance = true;
        trial_run(&trial, noisy, NULL, SOUND_FRAMES);
        cr_assert_gt(gain_db(&trial), 11, "%s gains %g", NAMES[i], gain_db(&trial));
        double covered = 0;
        for (int n = 0; n < SOUND_FRAMES; n++)
            covered += square(trial.pass.samples[0][n] - clean[n]) < 4 * trial.pass.total.variance[0][n];
        covered /= SOUND_FRAMES;
        cr_assert(covered > 0.9 && covered < 0.9995, "%s covers %g", NAMES[i], covered);
        cr_assert_lt(logbook_value(trial.pass.total.log, TRACE_NOISE_LOW_DB, 0, 20), HISS_DB);
        cr_assert_gt(logbook_value(trial.pass.total.log, TRACE_NOISE_HIGH_DB, 0, 20), HISS_DB);
        cr_assert_gt(logbook_value(trial.pass.total.log, i == 0 ? TRACE_ACTIVE_SHARE : TRACE_ESS, 0, 20), 0);
        trial_free(&trial);
    }
}

/* The greatest power in any cell above the rumble, over the mean. For Gaussian noise of this length it is about 11 dB.
 */
static double peak_over_mean_db(const float *samples)
{
    enum { SIZE = 512, FIRST_BIN = 100 * SIZE / SOUND_RATE + 1 };
    float powers[SIZE / 2 + 1];
    double peak = 0;
    Stft *stft = stft_new((StftShape){STFT_HANN, SIZE, SIZE / 2}, cpu_level());
    for (int start = 0; start + SIZE <= SOUND_FRAMES; start += SIZE / 2) {
        stft_power(stft, samples, SOUND_FRAMES, start, powers);
        for (int k = FIRST_BIN; k < SIZE / 2; k++)
            peak = fmax(peak, powers[k]);
    }
    stft_free(stft);
    return db_from_power(peak) - sound_error_db(samples, NULL, 0, SOUND_FRAMES);
}

/* A filter that twinkles does so only once in some seconds, so one noise would not show it. */
Test(steady_stage, what_is_left_of_hiss_is_lowered_by_the_limit_and_does_not_twinkle)
{
    for (int seed = 1; seed <= 16; seed++) {
        memset(noisy, 0, sizeof noisy);
        sound_add_hiss(noisy, HISS, seed);
        for (size_t i = 0; i < COUNT_OF(NAMES); i++) {
            const double limit_db = seed == 1 ? 6 : DEFAULT_MAX_REDUCTION_DB;
            Trial trial = trial_of(NAMES[i], limit_db);
            trial_run(&trial, noisy, NULL, SOUND_FRAMES);
            const double lowered_db = gain_db(&trial), peak_db = peak_over_mean_db(trial.pass.samples[0]);
            trial_free(&trial);
            cr_expect_float_eq(lowered_db, limit_db, 0.5, "%s lowers noise %d by %g", NAMES[i], seed, lowered_db);
            cr_expect_lt(peak_db, 14, "%s peaks at %g in noise %d", NAMES[i], peak_db, seed);
        }
    }
}

Test(steady_stage, a_panned_source_keeps_its_place_and_gains_from_both_channels)
{
    make_notes_in_hiss();
    for (int n = 0; n < SOUND_FRAMES; n++)
        other[n] = -0.1F * clean[n];
    sound_add_hiss(other, HISS, 3);
    Trial trial = trial_of("gabor-smcmc", 25);
    trial_run(&trial, noisy, other, SOUND_FRAMES);
    double left = 0, right = 0;
    for (int n = 0; n < SOUND_FRAMES; n++) {
        left += trial.pass.samples[0][n] * clean[n];
        right += trial.pass.samples[1][n] * clean[n];
    }
    cr_assert_float_eq(right / left, -0.1, 0.005);
    cr_assert_float_eq(logbook_value(trial.pass.total.log, TRACE_NOISE_DB, 1, 20), HISS_DB, 1);
    trial_free(&trial);
}

Test(steady_stage, the_papers_own_models_lower_hiss)
{
    make_notes_in_hiss();
    for (size_t i = 0; i < COUNT_OF(NAMES); i++) {
        Trial trial = trial_of(NAMES[i], 25);
        trial_set(&trial, NAMES[i], i == 0 ? GABOR_MODEL : GARCH_PF_MODEL, 1);
        trial_run(&trial, noisy, NULL, SOUND_RATE);
        cr_assert_gt(gain_db(&trial), i == 0 ? 7 : 0, "%s gains %g", NAMES[i], gain_db(&trial));
        trial_free(&trial);
    }
}

Test(steady_stage, clean_notes_and_a_clean_chord_are_left_alone)
{
    sound_add_notes(clean);
    sound_add_chord(other);
    sound_add_hiss(other, 1e-5, 4);
    for (int i = 0; i < 2; i++) {
        Trial trial = trial_of("gabor-smcmc", 25);
        trial_run(&trial, i ? other : clean, NULL, SOUND_FRAMES);
        cr_assert_not(trial.chain->stages[0].verdict.is_needed);
        trial_free(&trial);
    }
}
