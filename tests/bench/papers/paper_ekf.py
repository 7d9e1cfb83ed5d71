"""Niedźwiecki and Cisowski (1993): three kinds of damage

They add white noise, positive pulses of one size, and both, to a baroque orchestra at 24 kHz, and restore it with order
8 and xi 0.00001. They give plots and no levels, so the levels here are ours. Their one claim that can be counted is
that every pulse is found.
"""
from __future__ import annotations

import numpy as np

from damage import LEVEL, Audio, at_snr
from lab import Lab, Restored, spread

RATE = 24000
SECONDS = 3
NOISE_SNR_DB = 15
PULSES_A_SECOND = 50
PULSE_SIZE = 4 * LEVEL
KINDS = {"white noise": (True, False), "pulses": (False, True), "both": (True, True)}
MODELS: dict[str, dict[str, str]] = {"paper": {"ekf.model": "paper"}, "default": {}}
SHOWN = slice(RATE, RATE + 600)


def damaged(clean: Audio, has_noise: bool, has_pulses: bool, seed: int) -> tuple[Audio, np.ndarray]:
    rng = np.random.default_rng(seed)
    noisy = clean + has_noise * at_snr(rng.standard_normal(clean.size), NOISE_SNR_DB)
    pulses = rng.choice(clean.size, has_pulses * PULSES_A_SECOND * SECONDS, replace=False)
    noisy[pulses] += PULSE_SIZE
    return noisy, pulses


def count_repairs(restored: Restored, pulses: np.ndarray) -> tuple[int, int]:
    """The pulses that lie in a listed repair, and the repairs that hold no pulse."""
    starts = np.round(restored.clicks["time"] * RATE)[:, None]
    holds = (pulses >= starts) & (pulses < starts + np.round(restored.clicks["length"] * RATE)[:, None])
    return int(holds.any(axis=0).sum()), int((~holds.any(axis=1)).sum())


def measure(lab: Lab, clean: Audio, kind: str, model: str) -> list[str]:
    gains, found, false = [], [], []
    for seed in lab.seeds(10):
        noisy, pulses = damaged(clean, *KINDS[kind], seed)
        restored = lab.restore(noisy, RATE, "ekf", MODELS[model], want=["clicks"])
        hits, misses = count_repairs(restored, pulses)
        gains.append(lab.score(clean, restored.samples, noisy, RATE)["gain_db"])
        found.append(100 * hits / max(1, pulses.size))
        false.append(misses / SECONDS)
    shares = ["100", spread(found, 1)] if KINDS[kind][1] else ["", ""]
    return [kind, model, spread(gains), *shares, spread(false, 1)]


def draw(lab: Lab, clean: Audio) -> None:
    """Their figure 1."""
    milliseconds = 1000 * np.arange(clean.size)[SHOWN] / RATE
    with lab.plot("ekf-three-kinds", len(KINDS), 2, sharex=True, sharey=True) as axes:
        for kind, before, after in zip(KINDS, axes[::2], axes[1::2]):
            noisy, _ = damaged(clean, *KINDS[kind], seed=3)
            restored = lab.restore(noisy, RATE, "ekf", MODELS["paper"], want=["uncertainty"])
            mean, band = restored.samples[SHOWN], 1.96 * restored.uncertainty[SHOWN]
            before.plot(milliseconds, noisy[SHOWN], "C3", linewidth=0.6)
            before.set_title(f"With {kind}")
            after.fill_between(milliseconds, mean - band, mean + band, alpha=0.3, linewidth=0, label="95% band")
            after.plot(milliseconds, mean, linewidth=0.8, label="restored")
            after.plot(milliseconds, clean[SHOWN], "k:", linewidth=0.8, label="clean")
            after.set_title("Restored by the paper's model")
        axes[1].legend(loc="upper right", ncols=3)
        for axis in axes[-2:]:
            axis.set_xlabel("ms")


def run(lab: Lab) -> None:
    clean = lab.clip("strings", "guit_em9", RATE, SECONDS)
    lab.table(f"Noise at {NOISE_SNR_DB} dB SNR, and {PULSES_A_SECOND} pulses a second of 4 times the RMS",
              ["Damage", "Model", "Gain, dB", "Pulses found: paper, %", "ours, %", "False repairs a second"],
              [measure(lab, clean, kind, model) for kind in KINDS for model in MODELS])
    draw(lab, clean)
