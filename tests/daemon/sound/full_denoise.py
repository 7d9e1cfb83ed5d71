"""The learned stage on what whole transfers bring: fades, pauses, splices, high rates and pairs."""
import csv

import numpy as np
import soundfile
from scipy import signal

from sound.listening import RATE, SoundCase, crackle, gain_db, hiss, level_db, sample, tone


def band(audio, low, high, rate=RATE):
    return signal.sosfiltfilt(signal.butter(8, [low, high], "band", fs=rate, output="sos"), audio)


def guitar(seconds, rate=RATE):
    """With nothing above 5 kHz, so that the hiss can be measured there."""
    phrase = band(sample("guit_e_slide", 4, rate), 60, 5000, rate) * signal.get_window(("tukey", 0.02), 4 * rate)
    return np.resize(phrase, seconds * rate)


def falls_db(noisy, result, low=9000, high=16000, rate=RATE):
    """For each second."""
    before, after = (band(audio, low, high, rate).reshape(-1, rate) for audio in (noisy, result))
    return np.array([level_db(a) - level_db(b) for a, b in zip(before, after)])


class Denoise(SoundCase):
    def test_drum_strokes_under_faint_hiss_are_kept(self):
        clean = sample("loop_garzul", 8)
        noisy = clean + hiss(clean.size, 27)
        self.assertLess(level_db(self.restore(noisy, "auto") - clean), level_db(noisy - clean) + 2)
        self.assertIn("denoise", [stage["restorer"] for stage in self.summary["stages"] if stage["ran"]])

    def test_the_hiss_falls_evenly_across_segments_and_up_to_a_fade_out(self):
        noisy = guitar(50) + hiss(50 * RATE, 20)
        noisy *= 10 ** (np.interp(np.arange(noisy.size) / RATE, [46, 49], [0, -80]) / 20)
        falls = falls_db(noisy, self.restore(noisy, "auto"))[:46]
        self.assertGreater(falls.min(), 15)
        self.assertLess(np.ptp(falls), 3)

    def test_blank_tape_after_the_music_loses_its_hiss(self):
        noisy = np.pad(sample("loop_amen_full", 6), (0, 8 * RATE)) + hiss(14 * RATE, 33)
        self.assertGreater(falls_db(noisy, self.restore(noisy, "auto"), 100)[7:].min(), 15)

    def test_a_discs_groove_shows_noise_that_lies_in_the_bass_alone(self):
        clean = np.pad(guitar(16) + tone(330, 16) / 2, 4 * RATE)
        rumble = signal.sosfilt(signal.butter(2, [40, 120], "band", fs=RATE, output="sos"), hiss(clean.size, -3))
        noisy = clean + rumble + hiss(clean.size, 60) + crackle(clean.size) / 4
        self.assertGreater(falls_db(noisy, self.restore(noisy, "auto"), 50, 200)[-3:].min(), 6)

    def test_each_of_two_spliced_recordings_is_restored_as_if_alone(self):
        clean = guitar(8)
        halves = [clean + hiss(clean.size, snr_db, snr_db) for snr_db in (30, 12)]
        together = self.restore(np.concatenate(halves), "auto").reshape(2, -1)
        for half, joined in zip(halves, together):
            self.assertGreater(gain_db(clean, half, joined), gain_db(clean, half, self.restore(half, "auto")) - 1)

    def test_hiss_that_a_coder_has_left_holes_in_falls(self):
        rng = np.random.default_rng(1)
        cells = signal.stft(hiss(4 * RATE, 20), nperseg=1024)[2]
        cells[160:] *= np.kron(rng.uniform(size=(12, cells.shape[1])) < 0.6, np.ones((32, 1)))[:353]
        noisy = guitar(4) + signal.istft(cells, nperseg=1024)[1][:4 * RATE]
        self.assertGreater(falls_db(noisy, self.restore(noisy, "auto")).min(), 12)

    def test_noise_above_the_audible_range_falls_too(self):
        rate = 96000
        noisy = guitar(4, rate) + hiss(4 * rate, 15)
        result = self.restore(noisy, "auto", rate=rate)
        for low, high in ((9000, 16000), (19000, 27000), (30000, 46000)):
            self.assertGreater(falls_db(noisy, result, low, high, rate).min(), 15, (low, high))

    def test_max_reduction_db_is_the_depth_and_the_rest_is_a_copy_of_the_noise(self):
        noisy = guitar(4) + hiss(4 * RATE, 15)
        for depth in (6, 15):
            result = self.restore(noisy, "denoise", max_reduction_db=depth)
            np.testing.assert_allclose(falls_db(noisy, result), depth, atol=1)
            self.assertGreater(np.corrcoef(band(noisy, 9000, 16000), band(result, 9000, 16000))[0, 1], 0.98)

    def test_noise_too_faint_for_auto_is_treated_once_a_sample_of_it_is_given(self):
        noisy = np.insert(guitar(4), 4 * RATE, np.zeros(RATE)) + hiss(5 * RATE, 55)
        np.testing.assert_array_equal(self.restore(noisy, "auto"), noisy)
        self.assertGreater(falls_db(noisy, self.restore(noisy, "auto", noise="4.1-5")).min(), 10)

    def test_two_sources_keep_their_places_in_a_pair(self):
        sources = np.array([guitar(4), tone(2500, 4) * signal.get_window("hann", 4 * RATE) / 2])
        places = np.array([[1, 0.3], [0.4, 1]])
        noisy = sources.T @ places + np.column_stack([hiss(4 * RATE, 15, seed) for seed in (1, 2)])
        found = np.linalg.lstsq(sources.T, self.restore(noisy, "denoise"), rcond=None)[0]
        np.testing.assert_allclose(20 * np.log10(found[:, 0] / found[:, 1] * places[:, 1] / places[:, 0]), 0, atol=0.3)

    def test_the_faint_side_of_a_nearly_mono_pair_loses_its_noise_and_keeps_its_music(self):
        clean = guitar(4)
        middle = clean + hiss(4 * RATE, 15)
        side = 0.02 * np.roll(clean, 3) + hiss(4 * RATE, 35, seed=2)
        result = self.restore(np.column_stack([middle + side, middle - side]), "denoise")
        left_of_side = (result[:, 0] - result[:, 1]) / 2
        self.assertGreater(falls_db(side, left_of_side).min(), 15)
        self.assertAlmostEqual(np.dot(left_of_side, clean) / np.dot(side, clean), 1, delta=0.05)

    def test_a_sound_that_only_the_faint_side_has_is_kept(self):
        middle = guitar(2) + hiss(2 * RATE, 15)
        side = np.sin(2 * np.pi * 7000 * np.arange(2 * RATE) / RATE) * hiss(2 * RATE, 32).std()
        result = self.restore(np.column_stack([middle + side, middle - side]), "denoise")
        self.assertGreater(np.dot(result[:, 0] - result[:, 1], side) / np.dot(2 * side, side), 0.8)

    def test_a_loud_rumble_leaves_no_whistle(self):
        rumble = signal.sosfilt(signal.butter(4, [10, 40], "band", fs=RATE, output="sos"), hiss(3 * RATE, -25))
        hz, power = signal.welch(self.restore(rumble + hiss(3 * RATE, 45, seed=2), "denoise"), RATE, nperseg=4096)
        above = power[(hz > 500) & (hz < 3000)]
        self.assertLess(above.max(), 10 * np.median(above))

    def test_dense_crackle_is_not_taken_for_steady_noise(self):
        clean = guitar(4)
        self.restore(clean + crackle(clean.size), "auto")
        stage, = (stage for stage in self.summary["stages"] if stage["restorer"] == "denoise")
        self.assertIn("No steady noise", stage["found"])

    def test_the_trace_follows_the_noise_and_the_uncertainty_the_error(self):
        clean, trace, deviations = guitar(8), self.scratch / "trace.csv", self.scratch / "uncertainty.wav"
        noise = hiss(clean.size, 25) * np.repeat([1, 3], 4 * RATE)
        result = self.restore(clean + noise, "denoise", "--trace", trace, "--uncertainty", deviations)
        with trace.open() as file:
            rows = list(csv.DictReader(file))
        for second in (2, 6):
            row = min(rows, key=lambda row: abs(float(row["time"]) - second))
            truth = level_db(noise[second * RATE:][:RATE])
            self.assertAlmostEqual(float(row["noise_dbfs"]), truth, delta=1.5)
            self.assertTrue(float(row["noise_low_dbfs"]) < truth < float(row["noise_high_dbfs"]), row)
        covered = np.mean(np.abs(result - clean) < 1.96 * soundfile.read(deviations)[0])
        self.assertTrue(0.88 < covered < 0.99, covered)

    def test_auto_runs_the_sampler_for_whoever_sets_its_options(self):
        noisy = guitar(4) + hiss(4 * RATE, 15)
        for options, wanted in (({}, "denoise"), ({"gabor-smcmc.sweeps": 3}, "gabor-smcmc")):
            self.restore(noisy, "auto", **options)
            self.assertEqual(self.summary["stages"][-1]["restorer"], wanted)
