"""The shellacd process: flags, the settings file, and reloading."""
import os
import re
import subprocess

from support.daemon import DaemonCase, poll, shellacd, short_wav
from support.programs import SHELLACD


class Process(DaemonCase):
    def check(self, content, *flags):
        path = self.scratch / "shellacd.ini"
        path.write_bytes(content.encode())
        return shellacd("--config", path, "--check", *flags)

    def test_with_no_state_flag_it_keeps_its_jobs_in_the_usual_place(self):
        clean = {key: value for key, value in os.environ.items() if key not in ("STATE_DIRECTORY", "XDG_STATE_HOME")}
        for more, folder in (({}, "home/.local/state/shellac"), ({"XDG_STATE_HOME": self.scratch / "x"}, "x/shellac"),
                             ({"STATE_DIRECTORY": self.scratch / "s", "XDG_STATE_HOME": self.scratch / "x"}, "s")):
            with subprocess.Popen([SHELLACD, "--listen", "localhost:0"], stderr=subprocess.PIPE, text=True,
                                  env={**clean, "HOME": self.scratch / "home", **more}) as process:
                first_line = process.stderr.readline()
                process.terminate()
                self.assertEqual(process.wait(), 0)
            self.assertRegex(first_line, r"^listening on http://(127.0.0.1|\[::1\]):\d+\n")
            self.assertTrue((self.scratch / folder / "shellac.db").exists())

    def test_wrong_usage_exits_with_2_and_names_the_word(self):
        for words, named in (("--lisen x", "--lisen"), ("--workers", "--workers"), ("--workers 0", "from 1 to"),
                             ("--max-upload big", "big"), ("--listen nowhere", "HOST:PORT"), ("--executor x", "slurm"),
                             ("serve", "serve"), ("user", "add, list or revoke"), ("user add", "name"),
                             ("--admin", "add")):
            done = shellacd(*words.split())
            self.assertEqual((done.returncode, done.stdout), (2, ""), words)
            self.assertIn(named, done.stderr)

    def test_a_port_in_use_is_named(self):
        done = shellacd("--listen", f"127.0.0.1:{self.start().port}", "--state", self.scratch / "other")
        self.assertEqual(done.returncode, 1)
        self.assertIn("already in use", done.stderr)

    def test_flags_override_the_file_and_paths_start_from_it(self):
        done = self.check("workers = 3\nmax_queue = 7\nstate = jobs\n", "--workers", 5)
        self.assertEqual(done.returncode, 0, done.stderr)
        for line in ("workers = 5", "max_queue = 7", f"state = {self.scratch}/jobs"):
            self.assertIn(f"\n{line}\n", done.stdout)
        self.assertFalse((self.scratch / "jobs").exists())

    def test_a_mistake_is_named_with_its_line(self):
        done = self.check("# shellac\r\n\r\nmax_uplaod = 1G\r\n")
        self.assertEqual(done.returncode, 2)
        self.assertRegex(done.stderr, "shellacd.ini, line 3: .*max_uplaod.*max_upload")
        self.assertIn("no file", self.check("[tls]\ncertificate = none.pem\nkey = none.pem\n").stderr)
        self.assertIn("PEM", self.check("[tls]\ncertificate = shellacd.ini\nkey = shellacd.ini\n").stderr)

    def test_the_sample_shows_the_true_defaults(self):
        sample = shellacd("--sample-config").stdout
        done = self.check(re.sub("^;", "", sample, flags=re.M))
        self.assertEqual((done.returncode, done.stdout), (0, self.check("").stdout))

    def test_a_reload_takes_good_settings_and_survives_bad_ones(self):
        daemon = self.start()
        with daemon.socket():
            self.assertIn("reloaded", daemon.reload(max_upload="1K", workers=3))
            self.assert_problem(daemon.post("/v1/jobs", short_wav()), 413)
            self.assertRegex(daemon.reload(max_upload="1G", workers="many"), "kept the old settings: .*line 2")
            self.assert_problem(daemon.post("/v1/jobs", short_wav()), 413)
            poll(lambda: daemon.get("/healthz").json["workers"] == 3, "the new workers")

    def test_health_fails_when_the_disk_is_full(self):
        daemon = self.start(settings={"disk_reserve": "1000T"})
        self.assert_problem(daemon.post("/v1/jobs", short_wav()), 507)
        answer = daemon.get("/healthz")
        self.assert_problem(answer, 503, "disk_full")
        self.assertEqual(answer.json["health"]["status"], "unhealthy")
