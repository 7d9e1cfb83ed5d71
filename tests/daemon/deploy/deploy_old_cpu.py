"""The same programs on an emulated CPU that has no AVX at all."""
import json
import platform
import subprocess
import unittest

from support import waves
from support.daemon import DaemonCase, short_wav
from support.programs import SHELLAC, shellac

OLD_CPU = ["qemu-x86_64", "-cpu", "Nehalem"]


@unittest.skipUnless(platform.machine() == "x86_64", "only x86 has a choice of code")
class OldCpu(DaemonCase):
    def test_every_restorer_runs_and_cleans_about_as_well(self):
        clean, source = waves.music(4000, 8000), self.scratch / "side.wav"
        source.write_bytes(short_wav(0.5))
        for restorer in json.loads(shellac("restorers", "--json").stdout)["restorers"]:
            with self.subTest(restorer["name"]):
                gains = []
                for prefix in [], OLD_CPU:
                    subprocess.run(
                        [
                            *prefix,
                            SHELLAC,
                            "restore",
                            "-q",
                            source,
                            "-o",
                            self.scratch / "out.wav",
                            "--restorer",
                            restorer["name"],
                            "--report",
                            self.scratch / "report.json",
                        ],
                        check=True,
                        env={"PATH": "/usr/bin"},
                    )
                    gains.append(waves.snr_db(clean, waves.read_wav(self.scratch / "out.wav")[0][0]))
                self.assertEqual(json.loads((self.scratch / "report.json").read_text())["cpu_types"], ["plain"])
                self.assertAlmostEqual(*gains, delta=1.5)

    def test_the_daemon_finishes_a_job_with_a_listening_copy(self):
        daemon = self.start(prefix=OLD_CPU)
        job = daemon.wait(daemon.submit(short_wav(0.5), access="flac"))
        self.assertEqual(json.loads(daemon.download(job, "report"))["cpu"], "plain")
        daemon.kill()  # qemu 7.2 misaligns the stack of a signal handler, so SIGTERM would crash any program of libuv's
