"""What holds for every restorer, at random rates, lengths, levels, channels and options."""
import json

import numpy as np
import soundfile
from scipy import signal

from sound.listening import RESTORERS, SoundCase, gain_db, hiss, sample, tone
from support.programs import shellac

CHAINS = RESTORERS + ("ekf,gabor-smcmc",)
SEGMENT_AT_4_KHZ = 120000


def damaged(frames, rate, rng):
    audio = np.resize(sample("guit_e_slide", 1, max(rate, 8000)), frames) + hiss(frames, 20, rng.integers(1 << 30))
    audio[rng.integers(frames, size=frames // 3000)] += 0.3
    return audio


def random_value(option, rng):
    if option["type"] == "choice":
        return rng.choice(option["choices"])
    if option["type"] == "flag":
        return rng.choice(["true", "false"])
    # Mostly low in the range, where the work is light.
    value = option["min"] + (option["max"] - option["min"]) * rng.uniform() ** 6
    return round(value) if option["type"] == "integer" else value


class Properties(SoundCase):
    def test_any_length_comes_back_the_same_and_without_delay(self):
        rng = np.random.default_rng(1)

        def check(restorer):
            for frames, rate in ((1, 44100), (100, 44100), (44101, 44100),
                                 *((SEGMENT_AT_4_KHZ + more, 4000) for more in (-1, 0, 1))):
                noisy = damaged(frames, rate, rng)
                result = self.restore(noisy, restorer, rate=rate, quality="fast")
                self.assertEqual(result.size, frames)
                if frames > 100:
                    self.assertEqual(np.argmax(signal.correlate(result, noisy)), frames - 1)
        self.each(CHAINS, check)

    def test_a_series_that_barely_moves_keeps_its_level(self):
        def check(restorer):
            for series in (np.full(1, 0.3), np.full(300, 5.0), 5 + hiss(300, 54)):
                np.testing.assert_allclose(self.restore(series, restorer, rate=1), series, rtol=0.001)
        self.each(RESTORERS, check)

    def test_a_lone_click_at_4_khz_is_mended_by_the_filters(self):
        clean = tone(220, 2, 4000)
        clicked = clean + hiss(clean.size, 54)
        clicked[3000] += 0.4
        self.each(("stable-pf", "ekf"), lambda restorer: self.assertGreater(
            gain_db(clean, clicked, self.restore(clicked, restorer, rate=4000)), 10))

    def test_equal_channels_stay_equal(self):
        noisy = damaged(48000, 48000, np.random.default_rng(2))
        self.each(CHAINS, lambda restorer: np.testing.assert_array_equal(
            *self.restore(np.column_stack([noisy, noisy]), restorer, rate=48000).T))

    def test_the_samples_do_not_depend_on_the_threads(self):
        noisy = damaged(2 * SEGMENT_AT_4_KHZ + 7, 4000, np.random.default_rng(3))
        self.each(CHAINS, lambda restorer: np.testing.assert_array_equal(
            *(self.restore(noisy, restorer, "--threads", threads, rate=4000, quality="fast") for threads in (1, 3))))

    def test_result_plus_residual_is_the_original_whatever_the_file_and_options(self):
        described = {entry["name"]: entry["options"]
                     for entry in json.loads(shellac("restorers", "--json").stdout)["restorers"]}
        rng = np.random.default_rng(4)
        for restorer in CHAINS * 4:
            rate = int(rng.choice([1, 4000, 8192, 22050, 44100, 96000, 384000]))
            frames, channels = int(10 ** rng.uniform(0, 4.3)), rng.integers(1, 4)
            noisy = np.column_stack([damaged(frames, rate, rng) for _ in range(channels)]) * 10 ** rng.uniform(-3, 0.3)
            options = {option["key"]: random_value(option, rng) for name in restorer.split(",")
                       for option in described[name] if rng.uniform() < 0.3}
            options.update(quality=rng.choice(["fast", "standard"]), max_reduction_db=rng.uniform(0, 40),
                           seed=rng.integers(1000))
            with self.subTest(restorer, rate=rate, frames=frames, channels=channels, **options):
                residual, deviation = self.scratch / "residual.wav", self.scratch / "deviation.wav"
                result = self.restore(noisy, restorer, "--residual", residual, "--uncertainty", deviation, rate=rate,
                                      subtype="PCM_24", **options)
                np.testing.assert_array_equal(result + soundfile.read(residual)[0],
                                              soundfile.read(self.scratch / "in.wav")[0])
                self.assertTrue((soundfile.read(deviation)[0] >= 0).all())
