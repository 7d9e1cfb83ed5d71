"""The same command on emulated CPUs of both makers, which `shellac verify` takes for one type."""
import json
import platform
import unittest

from support.daemon import short_wav
from support.programs import SHELLAC, ScratchCase, shellac
from support.tools import run


@unittest.skipUnless(platform.machine() == "x86_64", "only x86 has a choice of code")
class OtherCpu(ScratchCase):
    def test_every_restorers_result_is_verified_on_intel_and_on_amd(self):
        source, out, report = (self.scratch / name for name in ("side.wav", "out.wav", "report.json"))
        source.write_bytes(short_wav(0.5))
        for restorer in json.loads(shellac("restorers", "--json").stdout)["restorers"]:
            shellac("restore", source, "-o", out, "--restorer", restorer["name"], "--report", report)
            if json.loads(report.read_text())["cpu_types"] != ["avx2"]:
                self.skipTest("this CPU has no AVX2")
            for cpu in "Haswell", "EPYC-Rome":
                with self.subTest(restorer["name"], cpu=cpu):
                    run("qemu-x86_64", "-cpu", cpu, SHELLAC, "verify", report, source)
