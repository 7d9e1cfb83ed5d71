"""Michaeli and Cohen: a particle filter against Cohen's recursion

The paper filters a synthetic complex GARCH process. Here each bin of a block transform is one such process, so that a
recording holds many realisations, and `garch-pf.overlap=1` meets exactly those coefficients. The recording opens with
noise alone, which the `noise` option names.
"""
from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lab import Lab, spread

RATE, SIZE = 8000, 64
NOISE_BLOCKS, BLOCKS = 1000, 1000
PERSISTENCE = 0.999  # mu + delta
DELTAS = (0.05, 0.2, 0.5, 0.9)
PARTICLES = (10, 100, 500)
FILTERS = ("condensation", "optimal")


@dataclass
class Process:
    delta: float
    least: float  # sigma_min squared, where the noise has variance 1
    clean: np.ndarray  # by [block, bin]
    noisy: np.ndarray


def complex_normal(rng: np.random.Generator, blocks: int) -> np.ndarray:
    return rng.standard_normal((blocks, SIZE // 2 - 1, 2)) @ np.array([1, 1j]) / np.sqrt(2)


def make_process(delta: float, snr_db: float, seed: int) -> Process:
    """Equations 1, 3 and 5."""
    rng = np.random.default_rng(seed)
    least = 10 ** (snr_db / 10) * (1 - PERSISTENCE) / (1 - delta)
    clean, excess = complex_normal(rng, BLOCKS), np.zeros(SIZE // 2 - 1)
    for block in clean:
        block *= np.sqrt(least + excess)
        excess = (PERSISTENCE - delta) * np.abs(block) ** 2 + delta * excess
    noisy = complex_normal(rng, NOISE_BLOCKS + BLOCKS)
    noisy[NOISE_BLOCKS:] += clean
    return Process(delta, least, clean, noisy)


def error(lab: Lab, process: Process, estimator: str, method: str, particles: int = 1) -> float:
    """The mean squared error of the estimator's own kind: in the coefficient, or in the log of its amplitude."""
    samples = np.fft.irfft(np.pad(process.noisy, ((0, 0), (1, 1))), norm="ortho").ravel()
    own = {"model": "paper", "filter": method, "estimator": estimator, "particles": particles, "overlap": 1,
           "window": SIZE / RATE, "delta": process.delta, "mu": round(PERSISTENCE - process.delta, 6),
           "sigma_min_db": round(10 * np.log10(process.least), 3)}
    options = {"noise": f"0-{NOISE_BLOCKS * SIZE / RATE}", "max_reduction_db": 120,
               **{f"garch-pf.{key}": value for key, value in own.items()}}
    restored = lab.restore(samples / 100, RATE, "garch-pf", options).samples * 100
    estimate = np.fft.rfft(restored.reshape(-1, SIZE), norm="ortho")[NOISE_BLOCKS:, 1:-1]
    if estimator == "mse":
        return float(np.mean(np.abs(estimate - process.clean) ** 2))
    return float(np.mean(np.log((np.abs(estimate) + 1e-9) / np.abs(process.clean)) ** 2))


def compare(lab: Lab, delta: float, snr_db: float, estimator: str) -> list[list[float]]:
    """For each filter and particle count, and each seed: the gain in dB over the recursion, or the ratio of errors."""
    columns = []
    for seed in lab.seeds(3):
        process = make_process(delta, snr_db, seed)
        baseline = error(lab, process, estimator, "cohen")
        ratios = [error(lab, process, estimator, name, count) / baseline for name in FILTERS for count in PARTICLES]
        columns.append([-10 * np.log10(ratio) if estimator == "mse" else ratio for ratio in ratios])
    return [list(column) for column in zip(*columns)]


def run(lab: Lab) -> None:
    heading = ["input SNR", "δ", *(f"{name} {count}" for name in FILTERS for count in PARTICLES)]
    titles = {"mse": "SNR of the particle filter less that of the recursion, in dB (Figures 1 and 2)",
              "lsa": "Log-spectral error of the particle filter over that of the recursion (Figures 3 and 4)"}
    lab.say("The paper gives curves and no table. It finds the particle filter better for small δ, more so at 1 dB "
            "than at 10 dB, and the log-spectral error much lower with as few as 10 particles.")
    for estimator, title in titles.items():
        lab.table(title, heading, [[f"{snr_db} dB", delta, *map(spread, compare(lab, delta, snr_db, estimator))]
                                   for snr_db in (10, 1) for delta in DELTAS])
