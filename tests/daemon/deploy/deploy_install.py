"""A fresh clone is built once, and installed both ways. It is then removed, and each installation is used by curl.

Everything goes into a scratch folder: no package is installed on this machine, and no service is started."""
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from support import waves
from support.daemon import poll
from support.programs import ROOT

PARTS = (
    "bin/shellac",
    "bin/shellac-decoder",
    "bin/shellac-decoder-codecs",
    "bin/shellac-decoder-ffmpeg",
    "bin/shellacd",
    "share/man/man1/shellac.1",
    "share/man/man5/shellacd.ini.5",
    "share/man/man8/shellacd.8",
    "share/bash-completion/completions/shellac",
    "lib/sysusers.d/shellac.conf",
    "lib/systemd/system/shellacd.service",
    "lib/systemd/system/shellacd.socket",
)


def run(*command, **more):
    clean = {key: value for key, value in os.environ.items() if not key.startswith(("MAKE", "MFLAGS", "SHELLAC_"))}
    done = subprocess.run(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, env=clean, **more
    )
    assert done.returncode == 0, f"{command}: {done.stdout[-3000:]}"
    return done.stdout


def files_under(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


class Install(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.scratch = scratch = Path(tempfile.mkdtemp(prefix="shellac-test-"))
        cls.addClassCleanup(shutil.rmtree, scratch)
        clone = scratch / "clone"
        run("git", "clone", "--quiet", ROOT.as_uri(), clone)
        run("make", "deb", "DEPS=no", "CFLAGS=-O0 -g0", cwd=clone)  # the other tests try the optimised code
        (cls.package,) = (Path(shutil.copy(path, scratch)) for path in clone.glob("build/*.deb"))
        run("make", "install", f"PREFIX={scratch}/private", cwd=clone)
        for stage in "staged", "removed", "edited":
            run("make", "install", f"DESTDIR={scratch}/{stage}", cwd=clone)
        (scratch / "edited/etc/shellac/shellacd.ini").write_text("workers = 1\n")
        run("make", "install", f"DESTDIR={scratch}/edited", cwd=clone)
        for stage in "removed", "edited":
            run("make", "uninstall", f"DESTDIR={scratch}/{stage}", cwd=clone)
        cls.litter = run("git", "status", "--porcelain", cwd=clone)
        shutil.rmtree(clone)
        run("dpkg-deb", "--extract", cls.package, scratch / "unpacked")

    def assert_restores_by_curl(self, unit, root=""):
        """Runs the unit's own command."""
        program, flag, settings = re.search(r"^ExecStart=(.*)", unit.read_text(), re.M)[1].split()
        work = Path(tempfile.mkdtemp(dir=self.scratch))
        clean = waves.music(16000, 8000)
        waves.write_wav(work / "side.wav", [waves.with_hiss(clean, 0.005)], 8000)
        with open(work / "log", "w") as log:
            daemon = subprocess.Popen(
                [f"{root}{program}", flag, f"{root}{settings}", "--listen", "127.0.0.1:0"],
                cwd=work,
                stderr=log,
                env={"STATE_DIRECTORY": str(work / "state")},
            )
        self.addCleanup(daemon.wait)
        self.addCleanup(daemon.terminate)
        url = poll(lambda: re.search(r"listening on (\S+)", (work / "log").read_text()), "the daemon's address")[1]
        run(
            "curl",
            "-sSf",
            "--noproxy",
            "*",
            "-F",
            "file=@side.wav",
            "-o",
            "restored.wav",
            f"{url}/v1/restore",
            cwd=work,
        )
        (before,), (after,) = (waves.read_wav(work / name)[0] for name in ("side.wav", "restored.wav"))
        self.assertGreater(waves.snr_db(clean, after), waves.snr_db(clean, before) + 3)
        self.assertIn("<title>", run("curl", "-sSf", "--noproxy", "*", url))

    def test_make_install_gives_a_daemon_that_needs_no_checkout(self):
        self.assert_restores_by_curl(self.scratch / "private/lib/systemd/system/shellacd.service")

    def test_the_package_gives_a_daemon_that_needs_no_checkout(self):
        self.assert_restores_by_curl(
            self.scratch / "unpacked/lib/systemd/system/shellacd.service", self.scratch / "unpacked"
        )

    def test_destdir_holds_every_part_and_no_file_mentions_it(self):
        staged = self.scratch / "staged"
        self.assertLess(
            {f"usr/local/{part}" for part in PARTS} | {"etc/shellac/shellacd.ini"}, set(files_under(staged))
        )
        self.assertIn(
            "ExecStart=/usr/local/bin/shellacd --config /etc/shellac/shellacd.ini\n",
            (staged / "usr/local/lib/systemd/system/shellacd.service").read_text(),
        )
        self.assertEqual(self.litter, "")

    def test_uninstall_removes_all_but_settings_that_were_changed(self):
        self.assertEqual(files_under(self.scratch / "removed"), [])
        self.assertEqual(files_under(self.scratch / "edited"), ["etc/shellac/shellacd.ini"])
        self.assertEqual((self.scratch / "edited/etc/shellac/shellacd.ini").read_text(), "workers = 1\n")

    def test_the_package_has_its_dependencies_its_user_and_its_settings_and_lintian_finds_no_error(self):
        self.assertRegex(self.package.name, r"^shellac_[\d.]+_\w+\.deb$")
        self.assertRegex(run("dpkg-deb", "--field", self.package, "Depends"), r"libcurl4.*libsndfile1 \(>=")
        self.assertEqual(run("dpkg-deb", "--info", self.package, "conffiles"), "/etc/shellac/shellacd.ini\n")
        self.assertRegex(
            run("dpkg-deb", "--info", self.package, "postinst"), r"(?s)systemd-sysusers.*deb-systemd-invoke"
        )
        run("lintian", "--fail-on", "error", self.package)

    def test_the_manual_pages_name_every_command_and_setting(self):
        def page(name):
            return run("man", "--warnings", "-l", self.scratch / "private/share/man" / f"man{name[-1]}" / name)

        overview = run(self.scratch / "private/bin/shellac", "--help")
        settings = re.findall(r"^;(\w+ =)", (self.scratch / "private/etc/shellac/shellacd.ini").read_text(), re.M)
        commands = [f"Usage: shellac {name}" for name in re.findall(r"^  (\w+)  ", overview, re.M)]
        for name, expected in ("shellac.1", commands), ("shellacd.ini.5", settings), ("shellacd.8", ["--max-upload"]):
            text = " ".join(page(name).split())
            self.assertTrue(expected)
            self.assertEqual([words for words in expected if words not in text], [])
            self.assertNotIn("troff:", text)

    def test_systemd_accepts_the_units_and_finds_them_little_exposed(self):
        service, socket = (
            self.scratch / f"private/lib/systemd/system/shellacd.{kind}" for kind in ("service", "socket")
        )
        self.assertEqual(run("systemd-analyze", "verify", "--recursive-errors=no", "--man=no", service, socket), "")
        run("systemd-analyze", "security", "--offline=true", "--threshold=15", service)
