"""The methods on plain series and in known noise: no harm, honest bands, and the options of a lab. Needs numpy."""
import numpy as np
import soundfile
from scipy import signal

from sound.listening import RATE, SoundCase, gain_db, hiss, level_db, sample, tone
from support.programs import shellac
from support.waves import with_stable_noise

METHODS = ("wiener", "garch-pf", "gabor-smcmc", "ekf", "stable-pf")


def normal(frames, seed):
    return np.random.default_rng(seed).standard_normal(frames)


def autoregressive(frames, seed=1):
    return signal.lfilter([1], [1, -1.2, 0.6], normal(frames + 100, seed))[100:]


def stable(frames, alpha, scale, seed):
    return scale * 1e6 * np.array(with_stable_noise([0] * frames, alpha, 1e-6, seed))  # which clips at 1


class LabCase(SoundCase):
    def run_on(self, noisy, restorer, rate=1, **options):
        """Also leaves the trace and the deviations in self."""
        trace, deviations = self.scratch / "trace.csv", self.scratch / "deviations.wav"
        result = self.restore(noisy, restorer, "--trace", trace, "--uncertainty", deviations, rate=rate, **options)
        self.trace = np.atleast_1d(np.genfromtxt(trace, delimiter=",", names=True))
        self.deviations = soundfile.read(deviations)[0]
        return result

    def covered(self, clean, result):
        return np.mean(np.abs(result - clean) <= 2 * self.deviations)


class Series(LabCase):
    def test_a_broad_spectrum_is_not_taken_for_noise(self):
        clean = autoregressive(4000)
        noisy = clean + 0.7 * normal(4000, 2)

        def check(restorer):
            result = self.run_on(noisy, restorer)
            self.assertGreater(gain_db(clean, noisy, result), 1.4)
            self.assertAlmostEqual(self.summary["noise_dbfs"], 20 * np.log10(0.7), delta=1.2)
            self.assertGreater(self.covered(clean, result), 0.92)
        self.each(METHODS + ("auto",), check)

    def test_a_long_run_of_missing_values_is_not_taken_for_a_quiet_part(self):
        clean = autoregressive(4000)
        noisy = clean + 0.7 * normal(4000, 2)
        is_given = np.arange(4000) // 1200 != 1

        def check(restorer):
            result = self.run_on(np.where(is_given, noisy, np.nan), restorer)
            self.assertGreater(gain_db(clean[is_given], noisy[is_given], result[is_given]), 1)
            self.assertAlmostEqual(self.summary["noise_dbfs"], 20 * np.log10(0.7), delta=2)
            self.assertGreater(np.mean((np.abs(result - clean) <= 2 * self.deviations)[is_given]), 0.9)
        self.each(("wiener", "stable-pf", "ekf,gabor-smcmc"), check)

    def as_array(self, values, restorer, rate):
        np.save(self.scratch / "y.npy", values)
        shellac("restore", self.scratch / "y.npy", "-o", self.scratch / "x.npy", "--restorer", restorer, "--set",
                f"rate={rate}")
        return np.load(self.scratch / "x.npy")

    def test_an_array_gives_the_same_at_a_fast_sensors_rate_and_at_one_of_audio(self):
        clean = autoregressive(4200)
        noisy = clean + 0.7 * normal(4200, 2)

        def check(restorer):
            slow = self.as_array(noisy, restorer, 1)
            np.testing.assert_array_equal(self.as_array(noisy, restorer, 10000), slow)
            self.assertGreater(gain_db(clean, noisy, self.as_array(noisy, restorer, 8000)), 1.3)
        self.each(("wiener", "ekf"), check)

    def test_an_array_of_music_is_sound(self):
        clean = sample("guit_em9", 2)
        noisy = (clean + hiss(clean.size, 20)).astype(np.float32)
        np.testing.assert_allclose(self.as_array(noisy, "wiener", RATE), self.restore(noisy, "wiener"), atol=1e-6)

    def test_hum_in_a_fast_series_is_at_its_own_pitch_and_auto_keeps_slow_swings(self):
        clean = autoregressive(30000)
        noisy = clean + 3 * np.sin(2 * np.pi * 50 / 10000 * np.arange(clean.size))
        self.assertGreater(gain_db(clean, noisy, self.as_array(noisy, "dehum", 10000)), 15)
        walk = np.cumsum(normal(30000, 3))
        noisy = walk + 2 * normal(30000, 4)
        self.assertGreater(gain_db(walk, noisy, self.as_array(noisy, "auto", 1)), 3)

    def test_where_noise_cannot_be_told_from_the_signal_little_is_done_and_the_band_is_wide(self):
        clean = normal(2000, 1)
        noisy = clean + 0.5 * normal(2000, 2)

        def check(restorer):
            result = self.run_on(noisy, restorer)
            self.assertGreater(gain_db(clean, noisy, result), -0.1)
            self.assertGreater(self.covered(clean, result), 0.95)
            self.assertIn("cannot be told from the signal", self.summary["stages"][0]["found"])
        self.each(METHODS, check)

    def test_a_few_outliers_in_a_clean_series_are_mended_and_listed(self):
        clean, places = autoregressive(2000), [300, 777, 1200, 1900]
        noisy = clean.copy()
        noisy[places] += [15, -20, 12, 30]

        def check(restorer):
            self.assertGreater(gain_db(clean, noisy, self.restore(noisy, restorer, rate=1)), 15)
            self.assertEqual(self.summary["clicks"], len(places))
        self.each(("ekf", "stable-pf"), check)

    def test_series_too_short_or_too_plain_to_judge_come_back_finite(self):
        for series in (normal(1, 1), normal(23, 1), normal(25, 1), np.full(100, 3.0), np.arange(100.0) % 2):
            self.each(METHODS, lambda restorer: self.assertTrue(
                np.isfinite(self.run_on(series, restorer) + self.deviations).all()))

    def test_no_method_makes_a_series_worse(self):
        time = np.arange(1000)
        kinds = {"faint noise": (autoregressive(1000), 0.05, -0.2), "short": (autoregressive(150), 0.7, -0.1),
                 "a trend and a season": (100 + 0.05 * time + np.sin(time / 2), 0.5, 3),
                 "a random walk": (np.cumsum(normal(1000, 1)), 2, 3),
                 "a level that swells": (autoregressive(1000) * np.exp(np.sin(time / 150)), 0.1, -0.2),
                 "steps": (np.repeat(3 * normal(10, 1), 100), 0.5, 1)}
        for kind, (clean, deviation, least_db) in kinds.items():
            noisy = clean + deviation * normal(clean.size, 2)
            self.each(METHODS, lambda restorer: self.assertGreater(
                gain_db(clean, noisy, self.restore(noisy, restorer, rate=1)), least_db, kind))


class KnownNoise(LabCase):
    def test_every_method_obeys_noise_dbfs_on_a_series(self):
        clean = normal(2000, 1)
        noisy = clean + normal(2000, 2)

        def check(restorer):
            self.assertGreater(gain_db(clean, noisy, self.run_on(noisy, restorer, noise_dbfs=0)), 2)
            np.testing.assert_allclose(self.trace["noise_dbfs"], 0, atol=0.01)
        self.each(METHODS, check)

    def test_every_method_obeys_noise_dbfs_on_sound(self):
        clean = sample("guit_harmonics", 1.5)
        noisy = clean + hiss(clean.size, 15)
        true_db = level_db(noisy - clean)

        def check(restorer):
            gains = [gain_db(clean, noisy, self.restore(noisy, restorer, noise_dbfs=level))
                     for level in (true_db - 30, true_db)]
            self.assertAlmostEqual(self.summary["noise_dbfs"], true_db, delta=1)
            self.assertTrue(gains[0] < 1 and gains[1] > 5, gains)
        self.each(METHODS + ("denoise",), check)

    def test_the_older_name_for_ekf_gives_the_same_samples(self):
        noisy = autoregressive(500) + normal(500, 2)
        np.testing.assert_array_equal(self.restore(noisy, "ekf", rate=1, noise_dbfs=-3),
                                      self.restore(noisy, "ekf", rate=1, noise_dbfs=10, **{"ekf.noise_dbfs": -3}))

    def test_chance_peaks_of_gaussian_noise_are_not_clicks(self):
        noise = hiss(20 * RATE, 10)
        for restorer, options in (("ekf", {}), ("ekf", {"ekf.model": "paper"}), ("stable-pf", {})):
            self.restore(noise, restorer, **options)
            self.assertEqual(self.summary["clicks"], 0, (restorer, options))


class ErrorBars(LabCase):
    def test_they_allow_for_noise_that_the_method_leaves_and_change_no_sample(self):
        clean = sample("guit_harmonics", 2.5)
        rumble = signal.lfilter([0.03], [1, -0.97], hiss(clean.size, 5)) + hiss(clean.size, 40, 2)
        hum = sum(tone(50 * k, 2.5) / (10 * k) for k in range(1, 7))
        for restorer, noise in (("ekf", rumble), ("wiener", hum), ("auto", hiss(clean.size, 38))):
            result = self.run_on(clean + noise, restorer, rate=RATE)
            self.assertGreater(self.covered(clean, result), 0.9, restorer)
            self.assertLess(level_db(self.deviations), level_db(noise) + 10, restorer)
            np.testing.assert_array_equal(self.restore(clean + noise, restorer), result)


class Best(LabCase):
    def test_ekf_at_its_best_beats_the_baseline_on_pulses_in_hiss(self):
        clean = sample("ambi_piano", 2)
        noisy = clean + hiss(clean.size, 15)
        noisy[500::900] += 0.2
        baseline = gain_db(clean, noisy, self.restore(noisy, "wiener", quality="best"))
        result = self.run_on(noisy, "ekf", rate=RATE, quality="best")
        self.assertGreater(gain_db(clean, noisy, result), baseline + 1)
        self.assertTrue(0.85 < self.covered(clean, result) < 0.995)

    def test_garch_pf_at_its_best_beats_the_baseline_and_its_own_estimate(self):
        clean = sample("guit_harmonics", 2)
        noisy = clean + hiss(clean.size, 10)
        best, own, baseline = (gain_db(clean, noisy, self.restore(noisy, restorer, quality="best", **options))
                               for restorer, options in (("garch-pf", {}), ("garch-pf", {"garch-pf.steer": False}),
                                                         ("wiener", {})))
        self.assertGreater(best, max(own, baseline) + 0.2)


class Alpha(LabCase):
    def test_the_band_holds_alpha_on_a_series_under_both_models(self):
        for model in ("audio", "paper"):
            bands = []
            for seed in range(1, 7):
                noisy = autoregressive(4000, seed) + stable(4000, 1.4, 0.5, seed)
                self.run_on(noisy, "stable-pf", **{"stable-pf.model": model, "stable-pf.particles": 16})
                bands.append((self.trace["alpha_low"][-1], self.trace["alpha_high"][-1]))
            self.assertGreaterEqual(sum(low < 1.4 < high for low, high in bands), 5, bands)
            self.assertTrue(all(0.1 < high - low < 0.6 for low, high in bands), bands)

    def test_a_window_counts_in_the_seconds_of_the_series(self):
        noisy = 0.1 * autoregressive(6000) + np.concatenate([stable(3000, 1.1, 0.5, 1), stable(3000, 2, 0.5, 2)])
        self.run_on(noisy, "stable-pf", rate=10, noise_dbfs=-3, **{"stable-pf.alpha_window": 150})
        self.assertTrue(self.trace["alpha"][1000] < 1.3 and self.trace["alpha"][5000] > 1.9)
        self.run_on(noisy, "stable-pf", rate=10, noise_dbfs=-3, **{"stable-pf.alpha_window": "all"})
        self.assertEqual(len(set(self.trace["alpha"])), 1)

    def test_all_is_one_posterior_over_every_segment_whatever_the_level_does(self):
        rate, seconds = 4000, 70
        level = 0.002 * 2 ** np.linspace(0, 3, rate * seconds)
        noisy = 0.1 * np.sin(np.arange(rate * seconds) / 3) + level * stable(rate * seconds, 1.6, 1, 1)
        self.run_on(noisy, "stable-pf", rate=rate, quality="fast", **{"stable-pf.alpha_window": "all"})
        self.assertEqual(len(set(self.trace["alpha"])), 1)
        self.assertTrue(1.5 < self.trace["alpha_low"][0] < 1.6 < self.trace["alpha_high"][0] < 1.7, self.trace[0])

    def test_a_window_is_a_time_or_all(self):
        done = shellac("restore", "in.wav", "-o", "out.wav", "--set", "stable-pf.alpha_window=most", check=False)
        self.assertIn("s, or all", done.stderr)
