#!/usr/bin/python3
"""The methods on plain series told nothing.

The first table gives the mean gain in dB, the worst gain, and the share of samples within two deviations. The second
says how often the last 95% band of α holds the truth, and how wide it is.
"""
from __future__ import annotations

import argparse
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import signal

import corpus
from damage import Audio, Rng, symmetric_stable

METHODS = ("auto", "wiener", "garch-pf", "gabor-smcmc", "ekf", "stable-pf")


def ar2(n: int, rng: Rng) -> Audio:
    return signal.lfilter([1], [1, -1.2, 0.6], rng.standard_normal(n + 100))[100:]


def noisy(clean: Audio, deviation: float, rng: Rng) -> tuple[Audio, Audio]:
    return clean, clean + deviation * rng.standard_normal(clean.size)


def spiky(n: int, alpha: float, scale: float, rng: Rng) -> tuple[Audio, Audio]:
    clean = ar2(n, rng)
    return clean, clean + scale * symmetric_stable(alpha, n, rng)


def any_process(rng: Rng) -> tuple[Audio, Audio]:
    """Of order 1 to 5 and 30 to 12,000 samples, in noise of 0.05 to 3 times its innovations."""
    whitener = np.ones(1)
    for reflection in rng.uniform(-0.95, 0.95, rng.integers(1, 6)):
        whitener = np.r_[whitener, 0] + reflection * np.r_[0, whitener[::-1]]
    clean = signal.lfilter([1], whitener, rng.standard_normal(int(10 ** rng.uniform(1.5, 4.1)) + 300))[300:]
    return noisy(clean, 10 ** rng.uniform(-1.3, 0.5), rng)


SERIES: dict[str, Callable[[Rng], tuple[Audio, Audio]]] = {
    "AR(2), noise 0.7": lambda rng: noisy(ar2(4000, rng), 0.7, rng),
    "AR(2), noise 0.1": lambda rng: noisy(ar2(4000, rng), 0.1, rng),
    "AR(2), α 1.4": lambda rng: spiky(4000, 1.4, 0.5, rng),
    "White, noise 0.5": lambda rng: noisy(rng.standard_normal(4000), 0.5, rng),
    "A random walk": lambda rng: noisy(np.cumsum(rng.standard_normal(2000)), 2, rng),
    "A sine": lambda rng: noisy(np.sin(0.2 * np.arange(1000)), 0.5, rng),
    "Steps": lambda rng: noisy(np.repeat(3 * rng.standard_normal(10), 100), 0.5, rng),
    "A random AR process": any_process,
}
LAWS = ((4000, 1.0, 0.2), (4000, 1.4, 0.5), (4000, 1.8, 0.5), (4000, 2.0, 0.5), (200, 1.4, 0.5))


def restore(folder: Path, series: Audio, *flags: str) -> None:
    np.save(folder / "y.npy", series)
    subprocess.run([str(corpus.SHELLAC), "restore", "y.npy", "-o", "x.npy", "--uncertainty", "sd.npy", "--trace",
                    "trace.csv", "--quiet", "--restorer", *flags], check=True, cwd=folder)


def gains(folder: Path, name: str, method: str, seeds: int, rate: float) -> str:
    scores = []
    for seed in range(seeds):
        clean, series = SERIES[name](np.random.default_rng(seed))
        restore(folder, series, method, "--set", f"rate={rate}")
        error = np.load(folder / "x.npy") - clean
        scores.append((10 * np.log10(np.sum((series - clean) ** 2) / np.sum(error**2)),
                       np.mean(np.abs(error) <= 2 * np.load(folder / "sd.npy"))))
    (gain, covered), worst = np.mean(scores, axis=0), min(scores)[0]
    return f"{gain:z.1f}, {worst:z.1f}, {covered:.0%}"


def coverage(folder: Path, law: tuple[int, float, float], model: str, seeds: int) -> str:
    bands = []
    for seed in range(seeds):
        restore(folder, spiky(*law, np.random.default_rng(seed))[1], "stable-pf", "--set", f"stable-pf.model={model}")
        last = np.genfromtxt(folder / "trace.csv", delimiter=",", names=True)[-1]
        bands.append((last["alpha_low"] <= law[1] <= last["alpha_high"], last["alpha_high"] - last["alpha_low"]))
    held, width = np.mean(bands, axis=0)
    return f"{held:.0%}, {width:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=10, help="for the gains; the bands have four times as many")
    parser.add_argument("--rate", type=float, default=1, help="for the gains")
    args = parser.parse_args()
    seeds = args.seeds
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        print("| Series | " + " | ".join(f"`{method}`" for method in METHODS) + " |")
        for name in SERIES:
            cells = (gains(folder, name, each, seeds, args.rate) for each in METHODS)
            print(f"| {name} | " + " | ".join(cells) + " |", flush=True)
        print("\n| Samples, α, γ | " + " | ".join("{}, {}, {}".format(*law) for law in LAWS) + " |")
        for model in ("audio", "paper"):
            cells = (coverage(folder, law, model, 4 * seeds) for law in LAWS)
            print(f"| `model={model}` | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
