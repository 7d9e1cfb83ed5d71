"""Faults that users report of other tools when hiss is lowered."""
import numpy as np
from scipy import signal

from sound.listening import (CLICK_RESTORERS, HISS_RESTORERS, RATE, RESTORERS, SoundCase, crackle, gain_db, hiss,
                             level_db, load, sample, tone)
from support.programs import CORPUS, needs_corpus


class Hiss(SoundCase):
    def gain(self, clean, noisy, restorer, part=slice(None), **more):
        return gain_db(clean[part], noisy[part], self.restore(noisy, restorer, **more)[part])

    def test_digital_silence_stays_silent_and_does_not_hide_the_hiss(self):
        clean = np.pad(sample("guit_e_slide", 3), (RATE, 0))
        noisy = clean + np.pad(hiss(3 * RATE, 15), (RATE, 0))

        def check(restorer):
            result = self.restore(noisy, restorer)
            self.assertFalse(result[:RATE].any())
            self.assertGreater(gain_db(clean, noisy, result), 3 if restorer in HISS_RESTORERS else -0.01)
            self.assertFalse(self.restore(np.zeros(RATE), restorer).any())
        self.each(RESTORERS, check)

    def test_an_empty_top_band_does_not_hide_the_hiss(self):
        taps = signal.firwin(801, 11000, window=("kaiser", 12), fs=RATE)
        clean = sample("guit_e_slide")
        noisy = clean + hiss(clean.size, 10)

        def cut(audio):
            return signal.oaconvolve(audio, taps, "same")

        def check(restorer):
            full = gain_db(cut(clean), cut(noisy), cut(self.restore(noisy, restorer)))
            self.assertGreater(self.gain(cut(clean), cut(noisy), restorer), full - 1)
        self.each(HISS_RESTORERS, check)

    def test_what_is_left_of_the_hiss_is_even(self):
        noisy = hiss(3 * RATE, 20) + np.pad(tone(1000, 1) * signal.get_window(("tukey", 0.1), RATE), RATE)

        def unevenness(audio):
            """The mean square of the cells' power over the square of its mean: 2 for Gaussian noise."""
            power = np.abs(signal.stft(audio, nperseg=1024)[2][50:400, 4:-4]) ** 2
            return np.mean(power ** 2) / np.mean(power) ** 2

        def check(restorer):
            result = self.restore(noisy, restorer)
            self.assertLess(level_db(result[:RATE // 2]), level_db(noisy[:RATE // 2]) - 6)
            self.assertLess(unevenness(result), 1.15 * unevenness(noisy))
        # A short model lets more hiss through under the tone than beside it, which this measure counts as uneven.
        self.each([name for name in HISS_RESTORERS if name != "ekf"], check)

    def gains_alike_at_every_rate(self, restorers, clean, noises):
        takes = [clean + signal.oaconvolve(noise, signal.firwin(201, 19000, fs=RATE), "same") for noise in noises]

        def mean_gain(restorer, rate):
            return np.mean([self.gain(*(signal.resample_poly(audio, rate, RATE) for audio in (clean, noisy)), restorer,
                                      rate=rate) for noisy in takes])

        def check(restorer):
            gains = [mean_gain(restorer, rate) for rate in (RATE, 96000, 192000)]
            self.assertLess(np.ptp(gains), 1, gains)
            self.assertGreater(min(gains), 3)
        self.each(restorers, check)

    def test_the_gain_on_hiss_is_the_same_at_every_rate(self):
        self.gains_alike_at_every_rate(HISS_RESTORERS, sample("guit_e_slide", 3), [hiss(3 * RATE, 10)])

    def test_the_gain_on_crackle_is_the_same_at_every_rate(self):
        """A few ticks hold most of the error that is left, so one take's gain scatters by most of a decibel."""
        noises = [crackle(3 * RATE, seed) for seed in range(1, 13)]
        self.gains_alike_at_every_rate(CLICK_RESTORERS, sample("guit_e_slide", 3), noises)

    def test_the_stereo_image_stays_where_it_was(self):
        clean = sample("guit_e_slide", 3)
        noisy = np.column_stack([clean + hiss(clean.size, 12, 1), clean / 2 + hiss(clean.size, 12, 2)])

        def check(restorer):
            left, right = clean @ self.restore(noisy, restorer)
            self.assertAlmostEqual(20 * np.log10(left / right), 6.02, delta=0.5)
        self.each(RESTORERS, check)

    def test_a_held_chord_is_not_taken_for_noise(self):
        clean = sum(tone(hertz * k, 5) / k for hertz in (130.8, 164.8, 196) for k in (1, 2, 3)) / 2
        self.each(RESTORERS, lambda restorer: self.assertGreaterEqual(
            self.gain(clean, clean + hiss(clean.size, 20), restorer), 0))

    def test_no_reduction_changes_no_sample(self):
        noisy = sample("guit_e_slide", 2) + hiss(2 * RATE, 15)
        self.each(HISS_RESTORERS, lambda restorer: np.testing.assert_array_equal(
            self.restore(noisy, restorer, max_reduction_db=0), noisy))

    def keeps_its_level(self, clean):
        noisy = clean + hiss(clean.size, 20)
        self.each(RESTORERS, lambda restorer: self.assertAlmostEqual(
            level_db(self.restore(noisy, restorer)), level_db(clean), delta=0.5))

    def test_a_guitar_gets_no_quieter(self):
        self.keeps_its_level(sample("guit_e_slide", 3))

    @needs_corpus
    def test_speech_gets_no_quieter(self):
        self.keeps_its_level(load(CORPUS / "clean" / "speech.flac", 5))

    def test_the_first_second_is_cleaned_as_well_as_the_rest(self):
        clean = np.tile(sample("guit_e_slide", 1) * signal.get_window(("tukey", 0.02), RATE), 4)
        noisy = clean + hiss(clean.size, 10)

        def check(restorer):
            result = self.restore(noisy, restorer)
            first, rest = (gain_db(clean[part], noisy[part], result[part]) for part in np.s_[:RATE, RATE:])
            self.assertGreater(first, rest - 1)
        self.each(HISS_RESTORERS, check)

    def test_joins_neither_tick_nor_swell(self):
        rate = 8000
        clean = tone(440, 63, rate)
        noisy = clean + hiss(clean.size, 20)

        def check(restorer):
            result = self.restore(noisy, restorer, rate=rate)
            steps = np.abs(np.diff(result - clean))
            for join in (21 * rate, 42 * rate):
                before, across, after = (level_db(result[join + at:][:800]) for at in (-1200, -400, 400))
                self.assertLess(np.ptp([before, across, after]), 0.1)
                self.assertLess(steps[join - 200:join + 200].max(), 1.2 * np.quantile(steps, 0.9999))
        self.each(RESTORERS, check)

    def test_a_preview_lowers_the_hiss_as_the_whole_does(self):
        rate = 11025
        clean = np.tile(sample("guit_e_slide", 4, rate), 15) * np.geomspace(0.1, 2, 60 * rate)
        noisy = clean + hiss(clean.size, 20)
        part = slice(40 * rate, 50 * rate)

        def check(restorer):
            preview = self.restore(noisy, restorer, rate=rate, start=40, duration=10)
            self.assertAlmostEqual(gain_db(clean[part], noisy[part], preview),
                                   self.gain(clean, noisy, restorer, part, rate=rate), delta=1)
        self.each(HISS_RESTORERS, check)

    def test_hum_is_lowered_apart_from_hiss(self):
        rest = sample("guit_e_slide") + hiss(4 * RATE, 30)
        noisy = rest + sum(tone(hertz, 4) / 10 for hertz in (50, 100, 150))
        error = self.restore(noisy, "dehum") - rest
        for hertz in (50, 100, 150):
            line = np.exp(2j * np.pi * hertz * np.arange(rest.size) / RATE)
            self.assertLess(abs(line @ error), abs(line @ (noisy - rest)) / 10)
        self.assertLess(level_db(error), level_db(rest) - 28)
