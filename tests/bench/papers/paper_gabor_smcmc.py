"""Clavería and Godsill: the glockenspiel, and a noise level that changes"""
from __future__ import annotations

import numpy as np
import soundfile

from damage import LEVEL
from lab import Lab, spread

RUNS: dict[str, dict[str, object]] = {
    "ours, model=paper": {"gabor-smcmc.model": "paper"},
    "ours, quality=fast": {"quality": "fast"},
    "ours, quality=standard": {},
    "ours, quality=best": {"quality": "best"},
}
THEIRS = {"noisy": "the input", "sequential": "the authors' sequential MCMC", "batch": "the authors' batch Gibbs"}


def glockenspiel(lab: Lab) -> None:
    folder = lab.recordings / "published"
    if not (folder / "glockenspiel-noisy.flac").exists():
        lab.skip("the glockenspiel, since the authors' recordings are not in the corpus.")
        return
    clean, rate = soundfile.read(folder / "glockenspiel-clean.flac")
    theirs = {name: soundfile.read(folder / f"glockenspiel-{name}.flac")[0] for name in THEIRS}
    noisy = theirs["noisy"]
    rows = [[THEIRS[name], f"{lab.score(clean, audio, noisy, rate)['snr_db']:.2f}"] for name, audio in theirs.items()]
    for name, options in RUNS.items():
        results = (lab.restore(noisy, rate, "gabor-smcmc", {**options, "seed": seed}) for seed in lab.seeds(5))
        rows.append([name, spread([lab.score(clean, result.samples, noisy, rate)["snr_db"] for result in results])])
    lab.table("The authors' glockenspiel", ["result", "SNR, dB"], rows)


def changing_noise(lab: Lab) -> None:
    """The paper's case for a sequential model: the noise's variance is a state that is filtered with the rest."""
    rate = 22050
    clean = lab.clip("piano", "guit_em9", rate, 8)
    seconds = np.arange(clean.size) / rate
    level_db = 20 * np.log10(LEVEL) - 15 + 4 * np.sin(2 * np.pi * seconds / 5)
    noisy = clean + 10 ** (level_db / 20) * np.random.default_rng(1).standard_normal(clean.size)
    rows = []
    with lab.plot("gabor_smcmc_trace", 2, 2, sharex=True, sharey="row") as axes:
        for column, model in enumerate(("paper", "music")):
            result = lab.restore(noisy, rate, "gabor-smcmc", {"gabor-smcmc.model": model}, want=["trace"])
            time, low, high = (result.trace[key] for key in ("time", "noise_low_dbfs", "noise_high_dbfs"))
            true_db = np.interp(time + 0.05, seconds, level_db)
            axes[column].fill_between(time, low, high, alpha=0.3)
            axes[column].plot(time, result.trace["noise_dbfs"], time, true_db, "k--")
            axes[column].set(title=f"model={model}", ylabel="noise, dBFS")
            axes[2 + column].plot(time, result.trace["active_share"])
            axes[2 + column].set(xlabel="seconds", ylabel="share of active atoms")
            rows.append([model, f"{lab.score(clean, result.samples, noisy, rate)['gain_db']:.2f}",
                         f"{np.std(result.trace['noise_dbfs'] - true_db):.2f}",
                         f"{np.mean((low < true_db) & (true_db < high)):.0%}"])
    lab.table("Noise that swings by 8 dB", ["model", "gain, dB", "scatter of the level, dB", "truth in the band"], rows)


def run(lab: Lab) -> None:
    glockenspiel(lab)
    changing_noise(lab)
