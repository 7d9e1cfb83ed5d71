"""Hum that only a pass over the whole recording can tell from music."""
import numpy as np

from sound.listening import LEVEL, RATE, SoundCase, gain_db, hiss, sample


def hum_between(start, end, seconds):
    time = np.arange(seconds * RATE) / RATE
    lines = sum(np.sin(2 * np.pi * 50.2 * k * time + k * k) / k for k in range(1, 7))
    return LEVEL / 10 * lines * ((time >= start) & (time < end))


class Hum(SoundCase):
    def test_hum_that_is_switched_on_goes_across_segments_and_all_before_it_is_untouched(self):
        clean = hiss(50 * RATE, 0)
        damaged = (clean + 2 * hum_between(28, 50, 50)).astype(np.float32)
        result = self.restore(damaged, "dehum")
        self.assertGreater(gain_db(clean, damaged, result), 15)
        np.testing.assert_array_equal(result[:27 * RATE], damaged[:27 * RATE])

    def test_a_note_of_eight_seconds_at_the_mains_pitch_is_left(self):
        clean = (hiss(20 * RATE, 0) + 2 * hum_between(4, 12, 20)).astype(np.float32)
        np.testing.assert_array_equal(self.restore(clean, "dehum"), clean)

    def test_a_drum_loop_is_not_hum_off_speed(self):
        clean = sample("loop_mika", 8).astype(np.float32)
        np.testing.assert_array_equal(self.restore(clean, "dehum"), clean)

    def test_a_bass_note_struck_on_every_quaver_is_not_hum(self):
        time = np.arange(6 * RATE) / RATE
        since = time % 0.25  # so each partial is a comb of lines 4 Hz apart, among which is 60 Hz
        notes = np.exp(-2 * since) * np.minimum(since / 0.005, 1) * np.sin(2 * np.pi * 61.74 * since)
        clean = (hiss(time.size, 0) + LEVEL / 2 * notes).astype(np.float32)
        np.testing.assert_array_equal(self.restore(clean, "dehum"), clean)
