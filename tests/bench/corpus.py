"""Where the benchmarks' recordings are: a folder with clean/*.flac and noise/*.flac.

SHELLAC_CORPUS names one. Without it, and without the maintainers' corpus beside the checkout, one is made from Debian's
sonic-pi-samples, whose figures differ from the published ones.
"""
from __future__ import annotations

import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHELLAC = ROOT / "build" / "shellac"
SAMPLES = Path("/usr/share/sonic-pi/samples")
STAND_INS = {
    "clean": ("ambi_piano", "guit_e_slide", "guit_harmonics", "loop_amen_full",
              "loop_compus", "loop_tabla", "perc_bell"),
    "noise": ("vinyl_hiss",),
}


def find() -> Path:
    folder = Path(os.environ.get("SHELLAC_CORPUS", ROOT.parent / "shared" / "audio"))
    if (folder / "clean").is_dir():
        return folder
    print(f"No corpus in {folder}: using Debian's sonic-pi-samples, so figures will differ from the docs'.",
          file=sys.stderr)
    folder = ROOT / "build" / "corpus"
    for kind, names in STAND_INS.items():
        (folder / kind).mkdir(parents=True, exist_ok=True)
        for name in names:
            link = folder / kind / f"{name}.flac"
            if not link.is_symlink():
                link.symlink_to(SAMPLES / link.name)
    return folder
