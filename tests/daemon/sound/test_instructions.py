"""The programs hold no instruction whose result is left to the processor's maker."""
import platform
import re
import unittest

from support.programs import SHELLAC, SHELLACD
from support.tools import run


@unittest.skipUnless(platform.machine() == "x86_64", "only x86 has kernels of its own")
class Instructions(unittest.TestCase):
    def test_no_kernel_estimates_a_reciprocal_or_a_root(self):
        for program in SHELLAC, SHELLACD:
            listing = run("objdump", "--disassemble", "--no-show-raw-insn", "--no-addresses", program)
            used = set(re.findall(r"^\t(\w+)", listing, re.MULTILINE))
            self.assertIn("vsqrtps", used)
            self.assertEqual([name for name in used if re.match("v?(rcp|rsqrt)", name)], [], program)
