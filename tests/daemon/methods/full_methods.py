"""dehum, ekf and the wall merge through the command: long sides, joins, real discs, and `make papers`."""
import os
import subprocess
import sys

import numpy as np
import soundfile

from support.programs import CORPUS, ROOT, SAMPLES, ScratchCase, needs_corpus, settings, shellac

RATE = 11025


def db(samples):
    return 10 * np.log10(np.mean(samples ** 2))


def guitar(seconds):
    samples = soundfile.read(SAMPLES / "guit_harmonics.flac", always_2d=True)[0][:3 * 44100, 0]
    samples = np.fft.irfft(np.fft.rfft(samples)[:3 * RATE // 2 + 1], 3 * RATE)
    return np.resize(samples * (0.05 / samples.std()), seconds * RATE)


class Methods(ScratchCase):
    def restore(self, samples, restorer, rate=RATE, **options):
        soundfile.write(self.scratch / "in.wav", samples, rate, "FLOAT")
        shellac("restore", self.scratch / "in.wav", "-o", self.scratch / "out.wav", "--restorer", restorer,
                "--report", self.scratch / "report.json", *settings(options))
        return soundfile.read(self.scratch / "out.wav")[0]

    def test_a_hum_that_wanders_over_a_long_side_falls_in_every_second(self):
        clean = guitar(100)
        time = np.arange(clean.size) / RATE
        phase = 2 * np.pi * np.cumsum(50 + 0.4 * np.sin(time / 14) + 0.03 * np.sin(time / 2)) / RATE
        hum = sum(0.006 / k * np.sin(k * phase + k * k) for k in range(1, 9)) * (1 + 0.3 * np.sin(time / 20))
        result = self.restore(clean + hum, "dehum")
        self.assertLess(max(map(db, (result - clean).reshape(-1, RATE))), db(hum) - 12)
        self.assertLess(np.abs(np.diff(clean + hum - result, 2)).max(), 2 * np.abs(np.diff(hum, 2)).max())
        excerpt = self.restore(clean + hum, "dehum", start=45, duration=10)
        self.assertLess(db(excerpt - result[45 * RATE:55 * RATE]), db(hum) - 15)

    @needs_corpus
    def test_the_rumble_of_real_discs_falls_30_db_under_15_hz(self):
        for name in ("opera", "cylinder"):
            disc, rate = soundfile.read(CORPUS / "old" / f"{name}.flac")
            before, after = (np.abs(np.fft.rfft(sound, axis=0)[:15 * len(disc) // rate])
                             for sound in (disc, self.restore(disc, "dehum", rate)))
            self.assertLess(db(after), db(before) - 30, name)

    @needs_corpus
    def test_no_clean_recording_is_said_to_hum_or_rumble(self):
        for path in sorted((CORPUS / "clean").glob("*.flac")):
            clean, rate = soundfile.read(path, dtype="float32")
            np.testing.assert_array_equal(self.restore(clean, "dehum", rate), clean, path.name)

    def test_ekf_takes_its_noise_from_the_stretch_given_and_gains_alike_at_any_level(self):
        clean = np.concatenate([np.zeros(RATE), guitar(3)])
        noise = np.random.default_rng(1).normal(0, 0.015, clean.size)
        gains = [db(noise) - db(self.restore(scale * (clean + noise), "ekf", noise="0-1") / scale - clean)
                 for scale in (1e-6, 1, 1e6)]
        self.assertGreater(min(gains), 4)
        self.assertLess(np.ptp(gains), 0.3)
        self.assertRegex((self.scratch / "report.json").read_text(), "White noise of 8[34] dBFS")

    def test_walls_merge_across_joins_for_a_lateral_and_a_vertical_cut(self):
        clean = guitar(65)
        noise = np.random.default_rng(2).normal(size=(clean.size, 2))
        noise *= np.where(np.arange(clean.size)[:, None] // (8 * RATE) % 2 == [0, 1], 0.01, 0.001)
        for channels, sign in (("mono", 1), ("vertical", -1)):
            result = self.restore(clean[:, None] * [1.1, 0.9 * sign] + noise, "dehum", channels=channels)
            self.assertLess(max(map(db, (result - clean).reshape(-1, RATE))), db(noise.mean(axis=1)), channels)
            self.assertLess(db(result - clean), db(noise.mean(axis=1)) - 6, channels)

    def test_the_papers_harness_runs_without_the_corpus_and_says_so(self):
        done = subprocess.run([sys.executable, ROOT / "tests/bench/papers/repeat.py", "ekf", "--seeds", "1",
                               "--out", self.scratch], capture_output=True, text=True, check=True,
                              env={**os.environ, "PYTHONPATH": ROOT / "tests/bench", "SHELLAC_CORPUS": self.scratch})
        self.assertIn("stands in", done.stdout)
        self.assertRegex((self.scratch / "ekf.md").read_text(), r"\| both +\| paper +\| \d")
        self.assertTrue((self.scratch / "ekf-three-kinds.png").stat().st_size)
