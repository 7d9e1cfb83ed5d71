#include <criterion/criterion.h>
#include <string.h>

#include "core/math/scalar.h"
#include "core/restorers/ekf/ekf.h"
#include "tests/unit/support/sound.h"
#include "tests/unit/support/trial.h"

enum { RATE = 24000 };

static Arena arena;
static Trial trial;
static Sound clean, noisy;

static void play(double rate_hz, double seconds)
{
    trial = trial_new("ekf", QUALITY_STANDARD, rate_hz);
    clean = sound_silence(&arena, rate_hz, seconds);
    sound_add_tune(clean, 1, 1, 0);
    sound_add_white(clean, 2, 3e-5);
    noisy = sound_copy(&arena, clean);
}

static void set_up(void)
{
    play(RATE, 1.5);
}

static void tear_down(void)
{
    trial_free(&trial);
    arena_free(&arena);
}

TestSuite(ekf, .init = set_up, .fini = tear_down, .timeout = 120);

static const float *restore(void)
{
    trial_run(&trial, noisy.samples, NULL, noisy.frames);
    return trial.pass.samples[0];
}

static double gain_between_db(int64_t from, int64_t to)
{
    const Sound part = {clean.rate_hz, to - from, clean.samples + from};
    return sound_snr_db(part, trial.pass.samples[0] + from) - sound_snr_db(part, noisy.samples + from);
}

static double gain_db(void)
{
    restore();
    return gain_between_db(0, clean.frames);
}

Test(ekf, each_click_is_mended_and_listed_and_all_else_stays_exact)
{
    sound_add_clicks(noisy, 3, 10, 0.2);
    cr_expect_gt(gain_db(), 30);
    int64_t count, done = 0;
    const Repair *repairs = logbook_repairs(trial.pass.total.log, &count);
    cr_assert_eq(count, 10);
    for (const Repair *repair = repairs; repair < repairs + count; done = repair->frame + repair->frames, repair++) {
        cr_expect_float_eq(fabsf(noisy.samples[repair->frame] - clean.samples[repair->frame]), 0.2, 1e-6);
        cr_expect_float_eq(repair->peak, 0.2, 0.01);
        cr_expect_gt(repair->probability, 0.9);
        cr_expect_arr_eq(trial.pass.samples[0] + done, noisy.samples + done, (repair->frame - done) * sizeof(float));
    }
}

Test(ekf, clicks_near_the_first_frame_and_at_the_last_are_mended)
{
    noisy.samples[40] += 0.5F;
    noisy.samples[noisy.frames - 1] += 0.5F;
    cr_expect_gt(gain_db(), 30);
}

Test(ekf, an_attack_is_not_taken_for_a_click)
{
    const Sound drum = sound_silence(&arena, RATE, 0.2);
    sound_add_white(drum, 3, 0.2);
    for (int64_t t = 0; t < drum.frames; t++)
        noisy.samples[RATE / 2 + t] += drum.samples[t] * expf(-t / (0.03F * RATE));
    cr_expect_gt(sound_snr_db(noisy, restore()), 50);
}

Test(ekf, hiss_falls_from_the_first_moment_and_the_uncertainty_is_honest)
{
    sound_add_white(noisy, 3, 0.016);
    trial.wants_variance = true;
    const double whole_db = gain_db();
    cr_expect_gt(whole_db, 5);
    cr_expect_gt(gain_between_db(0, RATE / 4), whole_db - 1.5);
    int64_t covered = 0;
    for (int64_t t = 0; t < clean.frames; t++)
        covered += square(trial.pass.samples[0][t] - clean.samples[t]) < 3.84 * trial.pass.total.variance[0][t];
    cr_expect_float_eq((double)covered / clean.frames, 0.95, 0.035);
    cr_expect_float_eq(logbook_value(trial.pass.total.log, TRACE_NOISE_DB, 0, 5), db_from_power(square(0.016)), 0.7);
}

Test(ekf, max_reduction_db_bounds_how_far_hiss_falls)
{
    sound_add_white(noisy, 3, 0.016);
    trial.request.settings[restorer_index("ekf")].max_reduction_db = 3;
    const double gain = gain_db();
    cr_expect(gain > 1.5 && gain <= 3, "%f", gain);
}

Test(ekf, with_no_reduction_hiss_passes_bit_for_bit)
{
    sound_add_white(noisy, 3, 0.016);
    trial.request.settings[restorer_index("ekf")].max_reduction_db = 0;
    cr_expect_arr_eq(restore(), noisy.samples, noisy.frames * sizeof(float));
}

Test(ekf, neither_model_locks_out_after_digital_silence)
{
    sound_add_white(noisy, 3, 0.005);
    memset(noisy.samples, 0, RATE * 6 / 10 * sizeof(float));
    for (int model = EKF_MODEL_MUSIC; model <= EKF_MODEL_PAPER; model++) {
        if (trial.chain)
            trial_free(&trial);
        trial = trial_new("ekf", QUALITY_STANDARD, RATE);
        trial_set(&trial, "ekf", EKF_MODEL, model);
        cr_expect_arr_eq(restore(), noisy.samples, RATE * 6 / 10 * sizeof(float));
        int64_t lost = 0;
        for (int64_t t = RATE * 62 / 100; t < noisy.frames; t++)
            lost += fabsf(trial.pass.samples[0][t] - clean.samples[t]) > 0.02F;
        cr_expect_lt(lost, model == EKF_MODEL_PAPER ? RATE / 20 : 3, "model %d", model);
    }
}

Test(ekf, the_papers_model_finds_every_pulse)
{
    sound_add_white(noisy, 3, 0.005);
    for (int64_t t = 500; t < noisy.frames; t += 500)
        noisy.samples[t] += 0.2F;
    trial_set(&trial, "ekf", EKF_MODEL, EKF_MODEL_PAPER);
    const float *result = restore();
    for (int64_t t = 500; t < noisy.frames; t += 500)
        cr_expect_float_eq(result[t], clean.samples[t], 0.025);
}

Test(ekf, a_fast_recording_is_mended_in_the_band_above_the_music_too)
{
    play(96000, 0.5);
    sound_add_clicks(noisy, 3, 5, 0.3);
    cr_expect_gt(gain_db(), 20);
    int64_t changed = 0;
    for (int64_t t = 0; t < noisy.frames; t++)
        changed += trial.pass.samples[0][t] != noisy.samples[t];
    cr_expect_lt(changed, 5 * 96);
}

Test(ekf, a_short_series_is_smoothed)
{
    play(8000, 0.025);
    sound_add_white(noisy, 3, 0.02);
    cr_expect_gt(gain_db(), 1.5);
}

Test(ekf, options_at_their_limits_stay_finite)
{
    sound_add_white(noisy, 3, 0.005);
    noisy.frames = 1500;
    for (int corner = 0; corner < 2 * EKF_OPTIONS; corner++) {
        if (trial.chain)
            trial_free(&trial);
        trial = trial_new("ekf", QUALITY_STANDARD, RATE);
        trial.wants_variance = true;
        for (int i = 0; i < EKF_OPTIONS; i++)
            if (i != EKF_KAPPA || corner % 3 == 0)
                trial_set(&trial, "ekf", i,
                          (i == corner / 2) == corner % 2 ? ekf_restorer.options[i].least
                                                          : ekf_restorer.options[i].most);
        const float *result = restore();
        for (int64_t t = 0; t < noisy.frames; t++)
            cr_assert(isfinite(result[t]) && isfinite(trial.pass.total.variance[0][t]), "corner %d", corner);
    }
}
