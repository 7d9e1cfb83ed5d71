"""`shellac score`, against sums worked out here."""
import json
import math

from support.programs import ScratchCase, shellac
from support.waves import music, snr_db, with_hiss, write_wav


class Score(ScratchCase):
    def wav(self, name, *channels, rate=8000):
        return write_wav(self.scratch / name, channels, rate, "float")

    def score(self, *arguments):
        return json.loads(shellac("score", *arguments, "--json").stdout)

    def test_each_measure_is_its_formula(self):
        clean = music(3001, 8000)
        noisy, better = with_hiss(clean, 0.02), with_hiss(clean, 0.005, seed=2)
        answer = self.score(self.wav("clean.wav", clean), self.wav("better.wav", better),
                            "--noisy", self.wav("noisy.wav", noisy), "--alpha", 1.2)
        result, = answer["results"]
        errors = [abs(x - y) for x, y in zip(clean, better)]
        self.assertAlmostEqual(result["snr_db"], snr_db(clean, better), 3)
        self.assertAlmostEqual(result["gain_db"], snr_db(clean, better) - snr_db(clean, noisy), 3)
        self.assertAlmostEqual(result["snr_alpha_db"],
                               10 * math.log10(sum(abs(x) ** 1.2 for x in clean) / sum(e ** 1.2 for e in errors)), 3)
        self.assertAlmostEqual(result["rmse"], math.sqrt(sum(e * e for e in errors) / len(errors)), 6)
        self.assertLess(result["lsd_db"], answer["noisy"]["lsd_db"])

    def test_a_series_at_half_its_level_is_six_decibels_away_at_any_scale(self):
        for scale in (1e-20, 1, 1e20):
            series = with_hiss([0] * 200, scale)
            result, = self.score(self.wav("a.wav", series, series[::-1], rate=1),
                                 self.wav("b.wav", [x / 2 for x in series], [x / 2 for x in series[::-1]], rate=1)
                                 )["results"]
            self.assertAlmostEqual(result["snr_db"], 6.0206, 3)
            self.assertAlmostEqual(result["lsd_db"], 6.0206, delta=0.4)
            self.assertIsNone(result["gain_db"])

    def test_a_perfect_copy_and_silence_still_give_numbers(self):
        one, silence = self.wav("one.wav", [0.5]), self.wav("silence.wav", [0])
        self.assertEqual([result["snr_db"] for result in self.score(one, one, silence)["results"]], [300, 0])
        self.assertEqual([result["snr_db"] for result in self.score(silence, one, silence)["results"]], [-300, 300])

    def test_the_table_has_a_row_for_each_file_and_keeps_names_harmless(self):
        clean, odd = self.wav("clean.wav", [1, -1]), self.wav("a\033[2J\nb.wav", [0.9, -0.9])
        heading, noisy, result = shellac("score", clean, odd, "--noisy", self.wav("n.wav", [0, 0])).stdout.splitlines()
        self.assertIn("SNR dB", heading)
        self.assertEqual(noisy.split()[:3], ["0.00", "0.00", "-"])
        self.assertEqual(result.split()[:4], ["20.00", "14.00", "20.00", "0.1"])
        self.assertNotIn("\033", result)

    def test_files_that_do_not_match_are_refused_with_both_figures(self):
        clean = self.wav("clean.wav", [0.1] * 500)
        (self.scratch / "text.wav").write_text("not audio")
        for other, words in ((self.wav("short.wav", [0.1] * 499), "499 frames.* 500"),
                             (self.wav("long.wav", [0.1] * 5000), "5000 frames.* 500"),
                             (self.wav("fast.wav", [0.1] * 500, rate=16000), "16000 Hz.* 8000"),
                             (self.wav("pair.wav", [0.1] * 500, [0.1] * 500), "2 channels.* 1"),
                             (self.wav("gap.wav", [0.1] * 499 + [math.nan]), "frame 499"),
                             (self.scratch / "text.wav", "text.wav"), (self.scratch / "absent.wav", "absent.wav")):
            done = shellac("score", clean, clean, other, check=False)
            self.assertEqual((done.returncode, done.stdout), (1, ""))
            self.assertRegex(done.stderr, words)

    def test_wrong_usage_exits_2(self):
        for arguments, words in (([], "CLEAN"), (["a.wav"], "RESULT"), (["a", "b", "--alpha", "3"], "0.1 to 2"),
                                 (["a", "b", "--noisy"], "needs a value"), (["a", "b", "--loud"], "--loud")):
            done = shellac("score", *arguments, check=False)
            self.assertEqual(done.returncode, 2)
            self.assertIn(words, done.stderr)
