#!/usr/bin/python3
"""Is the uncertainty honest? The share of clean samples within two posterior deviations of the result, in per cent.

A Gaussian error of just that deviation would give 95. A sample that is exactly right counts as within.
"""
from __future__ import annotations

import argparse
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import soundfile

import corpus
from damage import DAMAGE
from scorecard import Case, make_cases


def covered(case: Case, restorer: str) -> float:
    out, deviation = case.folder / "out.wav", case.folder / "deviation.wav"
    subprocess.run([corpus.SHELLAC, "restore", case.folder / "in.wav", "-o", out, "--uncertainty", deviation, "--quiet",
                    "--restorer", restorer], check=True)
    error = soundfile.read(out)[0] - case.clean.astype(np.float32)
    return float(100 * np.mean(np.abs(error) <= 2 * soundfile.read(deviation)[0]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--restorer", default="auto")
    parser.add_argument("--damage", type=lambda text: text.split(","), default=list(DAMAGE)[:-1])
    parser.add_argument("--every", type=int, default=1, metavar="N", help="use every Nth clip")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    args.corpus, args.rate, args.seconds = corpus.find(), 44100, 8
    print(f"{'damage':9}{'mean':>6}  each clip")
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        cases = make_cases(args, Path(scratch))
        for kind in args.damage:
            shares = list(pool.map(lambda case: covered(case, args.restorer), (c for c in cases if c.damage == kind)))
            print(f"{kind:9}{np.mean(shares):6.1f}  " + " ".join(f"{share:3.0f}" for share in shares), flush=True)


if __name__ == "__main__":
    main()
