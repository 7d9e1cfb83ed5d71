"""Where the programs under test are, and a test case with a scratch folder."""
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("SHELLAC_BUILD", ROOT / "build"))
SHELLAC = BUILD / "shellac"
SHELLACD = BUILD / "shellacd"
SAMPLES = Path("/usr/share/sonic-pi/samples")
CORPUS = Path(os.environ.get("SHELLAC_CORPUS", ROOT.parent / "shared" / "audio"))

needs_corpus = unittest.skipUnless(CORPUS.is_dir(), "no corpus of real recordings: set SHELLAC_CORPUS")


def shellac(*arguments, check=True, env=None, **more):
    """Runs the command. With `check`, any exit status but 0 fails the test and shows what the command said."""
    clean = {key: value for key, value in os.environ.items() if key not in ("SHELLAC_SERVER", "SHELLAC_TOKEN")}
    done = subprocess.run([SHELLAC, *map(str, arguments)], capture_output=True, env={**clean, **(env or {})},
                          **{"text": True, "timeout": 600, **more})
    if check and done.returncode != 0:
        raise AssertionError(f"shellac {arguments} exited {done.returncode}: {done.stderr}")
    return done


def settings(options):
    """{"seed": 1} as ["--set", "seed=1"]."""
    return [word for key, value in options.items() for word in ("--set", f"{key}={value}")]


class ScratchCase(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="shellac-test-")
        self.addCleanup(folder.cleanup)
        self.scratch = Path(folder.name)
