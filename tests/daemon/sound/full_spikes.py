"""Where the noise is lone spikes, auto takes those, spares the drums, and still mends any clicks among them."""
import csv
import json

import numpy as np

from sound.listening import RATE, SoundCase, crackle, gain_db, sample
from support.waves import with_stable_noise


def with_spikes(clean, scale):
    return np.array(with_stable_noise(clean, 1.4, scale))


def with_clicks_and_spikes(clean):
    return with_spikes(clean + crackle(clean.size) * (np.arange(clean.size) // 4410 % 5 == 0), 2e-4)


class Spikes(SoundCase):
    def gain_of_auto(self, clean, noisy, quality):
        result = self.restore(noisy, "auto", quality=quality)
        self.assertIn("stable-pf", [stage["restorer"] for stage in self.summary["stages"] if stage["ran"]])
        return gain_db(clean, noisy, result)

    def test_faint_spikes_go_and_the_drums_stay(self):
        for name in "loop_tabla", "loop_safari", "loop_perc1":
            for quality in "fast", "standard":
                with self.subTest(name=name, quality=quality):
                    clean = sample(name)
                    self.assertGreater(self.gain_of_auto(clean, with_spikes(clean, 1e-4), quality), 4)

    def test_clicks_among_the_spikes_are_mended(self):
        clean = sample("guit_harmonics", 3)
        self.assertGreater(self.gain_of_auto(clean, with_clicks_and_spikes(clean), "standard"), 12)

    def test_a_click_that_two_stages_mend_is_listed_once(self):
        listing = self.scratch / "clicks.csv"
        self.restore(with_clicks_and_spikes(sample("guit_harmonics", 3)), "auto", "--clicks", listing)
        rows = list(csv.DictReader(listing.read_text().splitlines()))
        starts, lengths = (np.rint([float(row[key]) * RATE for row in rows]) for key in ("time", "length"))
        self.assertEqual(np.count_nonzero(starts[1:] < (starts + lengths)[:-1]), 0)
        counts = [stage["clicks"] for stage in self.summary["stages"] if stage.get("clicks")]
        self.assertEqual((len(counts), sum(counts), self.summary["clicks"]), (2, len(rows), len(rows)))

    def test_the_report_gives_the_order_and_lag_that_were_used(self):
        noisy = with_spikes(sample("guit_harmonics", 1), 2e-4)
        for model in "audio", "paper":
            chosen = {"quality": "fast", "stable-pf.model": model}
            result = self.restore(noisy, "auto", **chosen)
            options = json.loads((self.scratch / "report.json").read_text())["options"]
            chosen.update({key: options[key] for key in ("stable-pf.order", "stable-pf.lag")})
            np.testing.assert_array_equal(self.restore(noisy, "auto", **chosen), result, model)

    def test_without_bursts_the_filter_leaves_a_click_that_rings(self):
        clean, place = sample("guit_harmonics", 3), 50000
        ring = 0.3 * np.exp(-np.arange(30) / 8) * np.cos(0.9 * np.arange(30))
        noisy = with_spikes(clean, 2e-4)
        noisy[place:place + ring.size] += ring
        for bursts, least, most in (True, 0, 0.05), (False, 0.5, 1.1):
            result = self.restore(noisy, "stable-pf", max_reduction_db=0, **{"stable-pf.bursts": bursts})
            left = np.sum((result - clean)[place:place + ring.size] ** 2) / np.sum(ring ** 2)
            self.assertTrue(least <= left < most, (bursts, left))
