"""Formats, depths, rounding, and the residual."""
import math
import random
import struct

from files.containers import FilesCase, chunk, chunks, fmt, riff, samples
from support import waves


def noise_bytes(count):
    return random.Random(1).randbytes(count)


class Writing(FilesCase):
    def test_untouched_audio_keeps_its_depth_and_every_bit(self):
        floats = struct.pack("<4f", 1.5, -0.0, 1e-40, -3) + samples(500, bits="float")
        doubles = struct.pack("<500d", *waves.music(500))
        for tag, bits, audio in [(1, bits, noise_bytes(1200)) for bits in (8, 16, 24, 32)] + [
            (3, 32, floats),
            (3, 64, doubles),
        ]:
            with self.subTest(tag=tag, bits=bits):
                found = chunks(self.restore(riff(fmt(2, bits=bits, tag=tag), chunk(b"data", audio))))
                self.assertEqual(found[b"fmt "][:16], fmt(2, bits=bits, tag=tag)[8:])
                self.assertEqual(found[b"data"], audio)

    def test_every_format_gives_back_the_same_samples_and_speakers(self):
        audio = noise_bytes(3 * 3 * 111)
        for extension in "flac", "aiff", "w64", "caf":
            with self.subTest(extension):
                other = self.restore(riff(fmt(3, bits=24, mask=0x103), chunk(b"data", audio)), extension)
                found = chunks(self.restore(other))
                self.assertEqual((found[b"fmt "], found[b"data"]), (fmt(3, bits=24, mask=0x103)[8:], audio))

    def test_peaks_saturate_and_a_warning_counts_them(self):
        sound = [0.0] * 100 + [1.2, 1.1, -1.2, -1.0, 0.5]
        (result,), _ = waves.read_wav(self.restore(waves.wav_bytes([sound], 8000, "float"), bits=16))
        self.assertEqual(result, [0] * 100 + [32767 / 32768] * 2 + [-1, -1, 0.5])
        self.assertRegex(self.warnings["saturated"], "^3 samples")

    def test_a_lower_depth_is_dithered_by_the_seed_and_equal_channels_stay_equal(self):
        raw = waves.wav_bytes([[0.25 / 32768] * 4000] * 2, 8000, 24)
        first = self.restore(raw, bits=16)
        (left, right), _ = waves.read_wav(first)
        self.assertEqual(left, right)
        self.assertAlmostEqual(sum(left) / len(left) * 32768, 0.25, delta=0.03)
        self.assertEqual(self.restore(raw, bits=16), first)
        self.assertNotEqual(waves.read_wav(self.restore(raw, bits=16, seed=1))[0][0], left)

    def test_result_plus_residual_is_the_original(self):
        sound = waves.with_hiss(waves.music(8000, 8000), 0.003)
        for bits, options in (16, {}), (24, {}), (24, {"bits": 16}):
            with self.subTest((bits, options)):
                raw, path = waves.wav_bytes([sound], 8000, bits), self.scratch / "residual.wav"
                (result,), _ = waves.read_wav(
                    self.restore(raw, "wav", "--residual", path, max_reduction_db=20, **options)
                )
                (residual,), _ = waves.read_wav(path)
                self.assertGreater(max(residual), 0.003)
                self.assertEqual([a + b for a, b in zip(result, residual)], waves.read_wav(raw)[0][0])

    def test_values_that_only_a_double_can_hold_make_no_file_infinite(self):
        sound = waves.with_hiss(waves.music(4000, 8000), 0.003)
        paths = [self.scratch / name for name in ("residual.wav", "uncertainty.wav", "result.wav")]
        for values in [1e60 * x for x in sound], sound[:2000] + [-1e200] + sound[2000:]:
            raw = riff(fmt(bits=64, tag=3), chunk(b"data", struct.pack(f"<{len(values)}d", *values)))
            for options in {}, {"bits": "float"}:
                self.restore(raw, "wav", "--residual", paths[0], "--uncertainty", paths[1], restorer="ekf", **options)
                for path in paths:
                    with self.subTest(path.name, first=values[1], **options):
                        found = chunks(path.read_bytes())
                        written = memoryview(found[b"data"]).cast("d" if found[b"fmt "][14] == 64 else "f")
                        self.assertTrue(all(map(math.isfinite, written)) and any(written))

    def test_a_format_that_cannot_hold_the_audio_is_refused_with_the_cure(self):
        mono, many = (riff(fmt(channels), chunk(b"data", bytes(360))) for channels in (1, 9))
        self.assertIn("bits=24", self.refusal(mono, "flac", 2, bits="float"))
        self.assertIn("8 channels", self.refusal(many, "flac", 2))
