"""The functions that are compiled for each width of vector must round alike, or reports would not verify."""
import platform
import re
import unittest

from support.programs import SHELLAC
from support.tools import run


@unittest.skipUnless(platform.machine() == "x86_64", "only x86 has several widths")
class Widths(unittest.TestCase):
    def test_no_wide_function_fuses_a_product_with_a_sum(self):
        listing = run("objdump", "--disassemble", "--no-show-raw-insn", "--no-addresses", SHELLAC)
        wide = dict(re.findall(r"^<(\w+\.avx512f)[^>]*>:\n((?:\t.*\n)+)", listing, re.MULTILINE))
        self.assertIn("zmm", wide["floats_peak.avx512f"])
        self.assertEqual([name for name, code in wide.items() if re.search(r"\tvfn?m", code)], [])
