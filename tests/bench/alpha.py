#!/usr/bin/python3
"""Measures the trace of alpha on real music in stable noise whose alpha is known.

error    the mean of the posterior mean less the truth, and the worst clip's
covered  the share of trace rows whose 95% band holds the truth
width    the band's mean width
follows  the time after a step in alpha at which the posterior mean comes within 0.05 of the new value
"""
from __future__ import annotations

import argparse
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import soundfile

import corpus
from damage import LEVEL, Audio, symmetric_stable
from scorecard import load

ALPHAS = (1.2, 1.4, 1.6, 1.8, 1.9, 2.0)
STEPS = ((1.9, 1.3), (1.3, 1.9))
STEP_SECONDS = 4
TOLERANCE = 0.05


def trace_of(noisy: Audio, args: argparse.Namespace) -> np.ndarray:
    with tempfile.TemporaryDirectory() as scratch:
        source, result, trace = (Path(scratch) / name for name in ("in.wav", "out.wav", "trace.csv"))
        soundfile.write(source, np.clip(noisy, -1, 1), args.rate, "FLOAT")
        subprocess.run([corpus.SHELLAC, "restore", source, "-o", result, "--restorer", args.restorer, "--threads", "1",
                        "--trace", trace, "--quiet"], check=True)
        return np.genfromtxt(trace, delimiter=",", names=True)


def load_clips(args: argparse.Namespace) -> list[Audio]:
    paths = sorted((corpus.find() / "clean").glob("*.flac"))[:: args.every]
    clips = [load(path, args.rate)[: 6 * args.rate] for path in paths]
    return [clip * LEVEL / np.sqrt(np.mean(clip**2)) for clip in clips]


def measure_steady(alpha: float, clips: list[Audio], rng: np.random.Generator, args: argparse.Namespace) -> str:
    traces = [trace_of(clip + args.scale * symmetric_stable(alpha, clip.size, rng), args) for clip in clips]
    errors = [np.mean(trace["alpha"]) - alpha for trace in traces]
    rows = np.concatenate(traces)
    covered = np.mean((rows["alpha_low"] <= alpha) & (alpha <= rows["alpha_high"]))
    width = np.mean(rows["alpha_high"] - rows["alpha_low"])
    return f"{alpha:5.1f}{np.mean(errors):+8.3f}{max(errors, key=abs):+8.3f}{covered:9.0%}{width:7.3f}"


def follow_seconds(step: tuple[float, float], clip: Audio, rng: np.random.Generator, args: argparse.Namespace) -> float:
    half = STEP_SECONDS * args.rate
    noise = np.concatenate([symmetric_stable(alpha, half, rng) for alpha in step])
    trace = trace_of(np.resize(clip, 2 * half) + args.scale * noise, args)
    arrived = (trace["time"] >= STEP_SECONDS) & (np.abs(trace["alpha"] - step[1]) <= TOLERANCE)
    return float(trace["time"][arrived].min(initial=np.inf) + trace["time"][1] - STEP_SECONDS)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--restorer", default="stable-pf")
    parser.add_argument("--scale", type=float, default=0.01, help="the noise's gamma; the music's RMS is 0.05")
    parser.add_argument("--rate", type=int, default=44100)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="use every Nth clip")
    parser.add_argument("--seed", type=int, default=1)
    return parser.parse_args()


def main() -> None:
    args = parse_arguments()
    clips, rng = load_clips(args), np.random.default_rng(args.seed)
    print(f"{'alpha':>5}{'error':>8}{'worst':>8}{'covered':>9}{'width':>7}")
    for alpha in ALPHAS:
        print(measure_steady(alpha, clips, rng, args), flush=True)
    for step in STEPS:
        seconds = [follow_seconds(step, clip, rng, args) for clip in clips]
        print(f"a step from {step[0]} to {step[1]}: follows in {np.mean(seconds):.1f} s, at worst {max(seconds):.1f} s")


if __name__ == "__main__":
    main()
