"""Spectrograms and playable excerpts, as the page asks for them."""
import math
import struct
import zlib

from support import waves
from support.daemon import SharedDaemonCase, job_path, query

PLAYED_RATE = 48000
DB_A_COLOUR = 110 / 254


def tone(hertz, seconds, rate, level=0.25):
    return [level * math.sin(2 * math.pi * hertz * t / rate) for t in range(round(seconds * rate))]


def colour_rows(png):
    """Of a palette PNG without filters, from the bottom up."""
    width, height = struct.unpack_from(">II", png, 16)
    data, at = b"", 8
    while at < len(png):
        size, name = struct.unpack_from(">I4s", png, at)
        data += png[at + 8:at + 8 + size] if name == b"IDAT" else b""
        at += size + 12
    lines = zlib.decompress(data)
    assert len(lines) == height * (width + 1) and not any(lines[::width + 1])
    return [lines[row * (width + 1) + 1:][:width] for row in reversed(range(height))]


class Pictures(SharedDaemonCase):
    def restored(self, channels, rate, **options):
        audio = waves.wav_bytes(channels, rate, "float")
        return self.daemon.wait(self.daemon.submit(audio, {"restorer": "dehum", "dehum.hz": 0, **options}))

    def picture(self, job, **parameters):
        asked = query({"width": 40, "height": 100, **parameters})
        return colour_rows(self.daemon.download(job, "spectrogram.png" + asked))

    def excerpt(self, job, start, end, **parameters):
        asked = query({"from": start, "to": end, **parameters})
        channels, rate = waves.read_wav(self.daemon.download(job, "excerpt.wav" + asked))
        self.assertEqual(rate, PLAYED_RATE)
        return channels

    def test_a_tone_is_drawn_at_its_time_and_frequency(self):
        job = self.restored([[0] * 4000 + tone(1020, 0.5, 8000)], 8000)
        for scale, share in (("linear", 1020 / 4000), ("mel", math.log1p(1020 / 700) / math.log1p(4000 / 700))):
            rows = self.picture(job, scale=scale)
            self.assertEqual(max(range(100), key=lambda row: rows[row][30]), int(100 * share))
            self.assertEqual({row[10] for row in rows}, {1})

    def test_one_density_has_one_colour_at_any_rate_and_zoom(self):
        for rate, seconds in ((8000, 0.5), (96000, 0.5), (96000, 0.02)):
            job = self.restored([waves.with_hiss([0] * (rate // 2), 0.01 * math.sqrt(rate / 40000))], rate)
            levels = [-90 + (colour - 1) * DB_A_COLOUR for row in self.picture(job, to=seconds) for colour in row]
            self.assertAlmostEqual(10 * math.log10(sum(10 ** (db / 10) for db in levels) / len(levels)), -40, delta=1)

    def test_excerpts_keep_time_and_join_without_a_tick_at_any_rate(self):
        for rate in (8192, 44100, 48000, 192000):
            job = self.restored([tone(440, 0.4, rate)], rate)
            joined = self.excerpt(job, 0.1, 0.2345)[0] + self.excerpt(job, 0.2345, 0.3)[0]
            ideal = tone(440, 0.3, PLAYED_RATE)[4800:]
            self.assertEqual(len(joined), len(ideal))
            self.assertLess(max(abs(a - b) for a, b in zip(joined, ideal)), 3e-4, rate)

    def test_a_restored_stretch_lies_where_it_came_from(self):
        job = self.restored([tone(1000, 1, 8000), tone(50, 1, 8000)], 8000, start=0.25, duration=0.5,
                            **{"dehum.highpass_hz": 200})
        original, result, residual = (self.excerpt(job, 0.4, 0.6, of=of) for of in ("original", "result", "residual"))
        for channel in range(2):
            self.assertGreater(waves.snr_db(original[channel], map(sum, zip(result[channel], residual[channel]))), 60)
        self.assertGreater(waves.snr_db(original[1], residual[1]), 20)
        self.assertEqual(self.excerpt(job, 0.4, 0.6, channel=1), original[1:])
        self.assertEqual([colour > 0 for colour in self.picture(job, of="result", to=1, **{"from": 0})[0]],
                         [False] * 10 + [True] * 20 + [False] * 10)

    def test_the_oddest_recordings_are_shown(self):
        for channels, rate in (([[0.5]], 44100), ([tone(0.1, 200, 1, level=1e30)], 1),
                               ([tone(99, 0.1, 8000)] * 6, 8000)):
            job = self.restored(channels, rate)
            self.assertNotIn(0, self.picture(job, of="result")[0])
            self.assertEqual([len(channel) for channel in self.excerpt(job, 0, 0.1)], [4800])

    def test_a_bad_query_is_refused_by_name(self):
        path = job_path(self.restored([tone(440, 0.1, 8000)], 8000))
        for asked, naming in (("spectrogram.png?width=99999", "width"), ("spectrogram.png?of=other", "residual"),
                              ("spectrogram.png?from=2&to=1", "before"), ("excerpt.wav?channel=1", "channel"),
                              ("excerpt.wav?to=31", "30 s"), ("excerpt.wav?width=20", "width"),
                              ("excerpt.wav?to=x", "to")):
            self.assert_problem(self.daemon.get(f"{path}/{asked}"), 400, naming=naming)
