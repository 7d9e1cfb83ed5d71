#!/usr/bin/python3
"""Does the review score find the harm?

Runs `auto` on every case of the scorecard, and as many again as make up a tenth with settings that force it to do harm.
A run's harm is the SNR that it lost, in dB, counting no SNR above 50 dB.
"""
from __future__ import annotations

import argparse
import json
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

import corpus
from damage import DAMAGE
from scorecard import Case, make_cases, snr

BEST_SNR_DB = 50
MISTAKES = (
    ["restorer=gabor-smcmc", "noise=1-2"],
    ["restorer=garch-pf", "noise=0.5-3"],
    ["restorer=dehum", "dehum.highpass_hz=200"],
    ["restorer=ekf", "ekf.model=paper"],
    ["restorer=stable-pf", "noise=1-2"],
)


@dataclass
class Run:
    name: str
    harm: float
    score: float
    reason: str


def run(case: Case, options: list[str]) -> Run:
    with tempfile.TemporaryDirectory() as scratch:
        out, report = Path(scratch) / "out.wav", Path(scratch) / "report.json"
        subprocess.run([corpus.SHELLAC, "restore", case.folder / "in.wav", "-o", out, "--report", report, "--quiet",
                        *(f"--set={pair}" for pair in options)], check=True)
        review = json.loads(report.read_text())["summary"]["review"]
        before, after = (min(snr(case.clean, audio), BEST_SNR_DB) for audio in (case.noisy, soundfile.read(out)[0]))
    reason = review["reasons"][0]["code"] if review["reasons"] else ""
    return Run(" ".join([f"{case.damage}/{case.name}", *options]), max(0, before - after), review["score"], reason)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=1)
    seed = parser.parse_args().seed
    rng = np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        cases = make_cases(argparse.Namespace(corpus=corpus.find(), rate=44100, seconds=8, every=1, seed=seed,
                                              damage=list(DAMAGE)), Path(scratch))
        forced = [(cases[index], MISTAKES[turn % len(MISTAKES)])
                  for turn, index in enumerate(rng.choice(len(cases), len(cases) // 9, replace=False))]
        runs = sorted(pool.map(run, *zip(*[(case, []) for case in cases], *forced)), key=lambda done: -done.score)
    tenth = len(runs) // 10
    print(f"{'rank':>4}{'score':>7}{'harm':>7}  run")
    for rank, done in enumerate(runs):
        if rank < tenth or done.harm > 0.3:
            print(f"{rank + 1:4}{done.score:7.2f}{done.harm:7.1f}  {done.name}  {done.reason}")
    share = sum(done.harm for done in runs[:tenth]) / sum(done.harm for done in runs)
    print(f"The {tenth} highest scores of {len(runs)} hold {share:.0%} of the harm. "
          f"The median score is {np.median([done.score for done in runs]):.2f}.")


if __name__ == "__main__":
    main()
