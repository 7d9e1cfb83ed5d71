"""The Python package, against the real command and the real daemon."""
import base64
import contextlib
import io
import os
import pickle
import re
import socket
import sys
import tempfile
import warnings
from unittest import mock

import matplotlib
import numpy as np

from support import waves
from support.daemon import SLOW, DaemonCase, short_wav
from support.programs import ROOT, SHELLAC
from support.series import ar2

sys.path.insert(0, str(ROOT / "client" / "python"))
import shellac  # noqa: E402

matplotlib.use("Agg")
X = np.array(ar2(1200))
Y = X + np.random.default_rng(1).standard_t(1.5, len(X))


class Enough(Exception):
    pass


class PackageCase(DaemonCase):
    def setUp(self):
        super().setUp()
        self.temporary = self.scratch / "temporary"
        self.temporary.mkdir()
        environment = {key: value for key, value in os.environ.items() if not key.startswith("SHELLAC_")}
        self.enterContext(mock.patch.dict(os.environ, {**environment, "SHELLAC_COMMAND": str(SHELLAC),
                                                       "TMPDIR": str(self.temporary)}, clear=True))
        self.enterContext(mock.patch.object(tempfile, "tempdir", str(self.temporary)))

    def tearDown(self):
        self.assertEqual(list(self.temporary.iterdir()), [])

    def failure(self, kind, *arguments, **more):
        with self.assertRaises(kind) as caught:
            shellac.restore(*arguments, **more)
        return caught.exception


class Results(PackageCase):
    def test_a_series_comes_back_with_all_that_was_learnt_of_it(self):
        r = shellac.restore(Y, rate=0.5, restorer="stable-pf", uncertainty=True, alpha_density=True)
        self.assertGreater(waves.snr_db(X, r.audio), waves.snr_db(X, Y) + 6)
        np.testing.assert_array_equal(r.residual, Y - r.audio)
        self.assertAlmostEqual(np.mean(np.abs(r.audio - X) <= 1.96 * r.sd), 0.95, delta=0.05)
        np.testing.assert_array_equal(r.trace["time"], r.time)
        self.assertEqual((r.rate, r.time[3], len(r.clicks)), (0.5, 6, r.summary["clicks"]))
        np.testing.assert_allclose(r.trace["alpha"], 1.45, atol=0.35)
        self.assertTrue(np.isnan(r.trace["hum_hz"]).all())
        self.assertIn(r.time[np.argmax(np.abs(Y - X))], r.clicks["time"])
        self.assertAlmostEqual(r.alpha_density["density"][r.alpha_density["time"] == 0].sum() * 0.01, 1, delta=0.02)

    def test_any_array_keeps_its_shape_and_values(self):
        pair = np.stack([X[:50], -X[50:100]])
        for given in (list(X[:50]), X[:100:2].astype(">f4"), pair, pair.T, X[:50, None], np.arange(50, dtype=np.uint8),
                      X[:50].astype(np.longdouble), X[:50].astype(object)):
            r = shellac.restore(given, restorer="gabor-smcmc", max_reduction_db=np.float32(0))
            np.testing.assert_array_equal(r.audio, np.asarray(given, dtype=float), strict=True)
            self.assertEqual((r.sd, len(r.time), r.clicks["time"].shape), (None, 50, (0,)))

    def test_a_masked_value_is_filled_in_with_a_warning(self):
        with self.assertWarns(shellac.RestorationWarning) as caught:
            r = shellac.restore(np.ma.masked_array(X, np.arange(len(X)) == 600), restorer="ekf")
        self.assertEqual((caught.warning.code, caught.filename), ("non_finite_samples", __file__))
        self.assertAlmostEqual(r.audio[600], X[600], delta=3)
        self.assertEqual(list(np.flatnonzero(np.isnan(r.original))), [600])

    def test_a_recording_is_given_by_its_path(self):
        path = self.scratch / "-ø side.wav"
        path.write_bytes(short_wav())
        with contextlib.chdir(self.scratch), warnings.catch_warnings():
            warnings.simplefilter("error")
            r = shellac.restore(path.name, restorer=["declick", "ekf"], start=0.1, options={"ekf.order": 4})
        np.testing.assert_allclose(r.original, waves.read_wav(path)[0][0][800:], atol=1e-15)
        self.assertEqual((r.rate, r.time[0], r.options["ekf.order"]), (8000, 0.1, 4))

    def test_the_plot_has_the_signal_and_alpha_each_with_its_band(self):
        r = shellac.restore(Y, restorer="stable-pf", uncertainty=True)
        signal, alpha = r.plot(clean=X).axes[:2]
        lines = {line.get_label(): line.get_ydata() for line in signal.lines}
        np.testing.assert_array_equal([lines["restored"], lines["clean"]], [r.audio, X])
        tops = [axes.collections[0].get_paths()[0].vertices[:, 1].max() for axes in (signal, alpha)]
        self.assertEqual(tops, [(r.audio + 1.96 * r.sd).max(), r.trace["alpha_high"].max()])

    def test_a_notebook_gets_a_plot_and_for_sound_three_players(self):
        samples = np.array(waves.read_wav(short_wav(1))[0][0])
        shown = shellac.restore(samples, rate=8000, restorer="declick")._repr_html_()
        sounds = [waves.read_wav(base64.b64decode(each)) for each in re.findall('audio/wav;base64,([^"]*)', shown)]
        self.assertEqual(([rate for _, rate in sounds], shown.count("image/png")), ([8000] * 3, 1))
        self.assertGreater(waves.snr_db(samples, sounds[0][0][0]), 40)
        self.assertNotIn("<audio", shellac.restore(Y, restorer="ekf")._repr_html_())

    def test_compare_scores_each_method(self):
        np.save(self.scratch / "x.npy", X)
        table = shellac.compare(Y, clean=self.scratch / "x.npy", options={"ekf.order": 2}, seed=3)
        self.assertLessEqual({"ekf", "stable-pf", "garch-pf", "gabor-smcmc"}, set(table))
        for name, row in table.items():
            snr_db = waves.snr_db(X, table.results[name].audio)
            self.assertAlmostEqual(row["snr_db"], snr_db)
            self.assertAlmostEqual(row["gain_db"], snr_db - waves.snr_db(X, Y))
            self.assertRegex(str(table), rf"(?m)^{name} +{snr_db:.2f} ")
        self.assertEqual(table._repr_html_().count("<tr>"), 1 + len(table))
        self.assertNotIn("snr_db", str(shellac.compare(Y, restorers=["ekf"])))
        with self.assertRaisesRegex(shellac.OptionError, "line up"):
            shellac.compare(Y, clean=X[1:], restorers=["ekf"])

    def test_clean_is_read_as_the_input_is(self):
        def gain_db(source=Y, **more):
            return shellac.compare(source, restorer="ekf", **more)["ekf"]["gain_db"]

        is_lost = np.arange(len(X)) % 100 == 0
        self.assertEqual(gain_db(clean=np.ma.masked_array(np.where(is_lost, -999, X), is_lost)),
                         gain_db(clean=np.where(is_lost, np.nan, X)))
        self.assertEqual(gain_db(clean=X, start=100, duration=300), gain_db(clean=X[100:400], start=100, duration=300))
        for name, values in (("y", Y), ("x", X)):
            np.savetxt(self.scratch / f"{name}.csv", np.c_[np.arange(len(X)), values], delimiter=",", header="t,v")
        np.save(self.scratch / "x.npy", X)
        self.assertEqual({gain_db(self.scratch / "y.csv", clean=self.scratch / name, column="v")
                          for name in ("x.csv", "x.npy")}, {gain_db(clean=X)})

    def test_a_plot_of_the_last_channel_of_an_excerpt_has_its_estimates_and_its_part_of_clean(self):
        r = shellac.restore(np.c_[Y, -Y], restorer="ekf", start=100, duration=300)
        signal, _ = r.plot(-1, clean=np.c_[X, -X]).axes
        clean, = (line.get_ydata() for line in signal.lines if line.get_label() == "clean")
        np.testing.assert_array_equal(clean, -X[100:400])


class BackEnds(PackageCase):
    def setUp(self):
        super().setUp()
        self.daemon = self.start()
        self.user = self.daemon.add_user("lab")
        self.remote = {"server": self.daemon.url, "token": self.user.token}

    def test_both_give_the_same_and_the_daemon_keeps_nothing_unless_asked(self):
        options = {"rate": "1/3", "restorer": "stable-pf", "uncertainty": True}
        here = shellac.restore(Y, **options)
        there = shellac.restore(Y, **options, **self.remote, command="/nowhere")
        for name in ("audio", "residual", "sd", "trace", "clicks", "time"):
            self.assertEqual(getattr(here, name).tobytes(), getattr(there, name).tobytes(), name)
        self.assertEqual((here.summary, self.user.jobs()), (there.summary, []))
        os.environ.update(SHELLAC_SERVER=self.daemon.url + "/", SHELLAC_TOKEN=self.user.token)
        self.assertEqual([shellac.restore(Y, restorer="ekf", keep=True).id], [job["id"] for job in self.user.jobs()])

    def test_both_raise_our_code_and_message(self):
        for where in ({}, self.remote):
            for source, options, kind, code, words in (
                    (Y, {"restorer": "efk"}, shellac.OptionError, "bad_option", 'the nearest is "ekf"'),
                    (Y, {"sede": 1}, shellac.OptionError, "unknown_option", '"seed"'),
                    (Y, {"format": "flac"}, shellac.OptionError, "bad_option", "arrays"),
                    (Y * 1j, {}, shellac.InputError, "unsupported_format", "complex"),
                    ([np.nan] * 9, {}, shellac.InputError, "empty_audio", "NaN"),
                    ([[1, 2], [3]], {}, shellac.InputError, "not_audio", "array of numbers"),
                    (np.arange(9).astype("M8[D]"), {}, shellac.InputError, "not_audio", "dates"),
                    ("gone.wav", {}, shellac.InputError, "no_input", "gone.wav")):
                error = pickle.loads(pickle.dumps(self.failure(kind, source, **options, **where)))
                self.assertEqual(error.code, code)
                self.assertIn(words, error.message)

    def test_a_back_end_that_is_not_there_is_named(self):
        self.assertIn("SHELLAC_COMMAND", self.failure(shellac.Unavailable, Y, command="no-such-shellac").message)
        self.assertEqual(self.failure(shellac.Error, Y, server=self.daemon.url).code, "unauthorized")
        with socket.socket() as deaf:
            deaf.bind(("127.0.0.1", 0))
            url = f"http://127.0.0.1:{deaf.getsockname()[1]}"
            self.assertIn(url, self.failure(shellac.Unavailable, Y, server=url).message)

    def test_long_work_reports_progress_and_stops_when_interrupted(self):
        for where in ({}, self.remote):
            heard = []

            def hear(share):
                heard.append(share)
                if len(heard) == 3:
                    raise Enough

            self.failure(Enough, np.tile(Y, 400), noise_dbfs=0, options=SLOW, progress=hear, **where)
            self.assertTrue(0 == heard[0] <= heard[1] <= heard[2] < 1, heard)
        self.assertEqual(self.user.jobs(), [])
        for progress, expected in ((True, "ekf: 0%\n"), (False, "")):
            with contextlib.redirect_stderr(io.StringIO()) as said:
                shellac.restore(Y, restorer="ekf", progress=progress)
            self.assertEqual(said.getvalue()[:8], expected)

    def test_a_job_outlives_a_restart_of_the_daemon(self):
        heard = []

        def restart_once_submitted(share):
            heard.append(share)
            if len(heard) == 2:
                self.daemon.restart(kill=True, same_port=True)

        there = shellac.restore(Y, restorer="ekf", progress=restart_once_submitted, **self.remote)
        np.testing.assert_array_equal(there.audio, shellac.restore(Y, restorer="ekf").audio)
        self.assertEqual(heard[-1], 1)
