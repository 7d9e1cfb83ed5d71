"""Lombardi and Godsill: an autoregressive signal in symmetric α-stable noise

Their series have 200 samples, drawn from the model's own prior with α = 1.4. They do not give the order, and we take 2.
Tables 2 and 3 use one series, which we cannot have: ours is the first whose level and SNR are near those of theirs.
"""
from __future__ import annotations

import itertools
from collections.abc import Mapping

import numpy as np

from damage import Audio, symmetric_stable
from lab import Lab, spread

FRAMES, ORDER, ALPHA = 200, 2, 1.4
THEIR_SNR_DB, THEIR_RMS = 0.83, 2.06  # the second follows from their RMSE and gain
Options = Mapping[str, object]


def options(seed: int, **own: object) -> Options:
    return {"seed": seed, "max_reduction_db": 120, **{f"stable-pf.{key}": value for key, value in own.items()}}


def as_paper(seed: int, **changes: object) -> Options:
    """Their filter is told the prior that the series came from, and makes a whole sweep of moves."""
    own = {"model": "paper", "order": ORDER, "particles": 100, "lag": 0, "alpha": ALPHA, "scale": 1, "excitation": 1}
    return options(seed, **{**own, **changes})


def stationary_draw(mean: np.ndarray, variance: float, rng: np.random.Generator) -> np.ndarray:
    while True:
        coefficients = rng.normal(mean, np.sqrt(variance))
        if np.abs(np.roots([1, *-coefficients])).max() < 1:
            return coefficients


def random_walk(first_variance: float, step_variance: float, frames: int, rng: np.random.Generator) -> np.ndarray:
    return rng.normal(0, np.sqrt(first_variance)) + np.cumsum(rng.normal(0, np.sqrt(step_variance), frames))


def series(seed: int) -> tuple[Audio, Audio]:
    """The clean and the noisy series, by equations (4), (5) and (12)."""
    rng = np.random.default_rng(seed)
    excitation = np.exp(random_walk(0.2, 0.005, FRAMES, rng) / 2) * rng.standard_normal(FRAMES)
    noise = np.exp(random_walk(0.5, 0.00005, FRAMES, rng) / 2) * symmetric_stable(ALPHA, FRAMES, rng)
    coefficients, clean = stationary_draw(np.zeros(ORDER), 2, rng), np.zeros(ORDER + FRAMES)
    for t in range(FRAMES):
        coefficients = stationary_draw(coefficients, 0.0005, rng)
        clean[ORDER + t] = coefficients @ clean[t : ORDER + t][::-1] + excitation[t]
    return clean[ORDER:], clean[ORDER:] + noise


def is_like_theirs(clean: Audio, noisy: Audio) -> bool:
    snr_db = 10 * np.log10(np.sum(clean**2) / np.sum((noisy - clean) ** 2))
    return bool(abs(snr_db - THEIR_SNR_DB) < 0.3 and abs(np.sqrt(np.mean(clean**2)) / THEIR_RMS - 1) < 0.1)


def score(lab: Lab, pair: tuple[Audio, Audio], chosen: Options, rate: int = 1) -> dict[str, float]:
    return lab.score(pair[0], lab.restore(pair[1], rate, "stable-pf", chosen).samples, pair[1], rate, ALPHA)


def gain_and_rmse(lab: Lab, pair: tuple[Audio, Audio], **changes: object) -> list[str]:
    scores = [score(lab, pair, as_paper(seed, **changes)) for seed in lab.seeds(50)]
    return [spread([each["gain_db"] for each in scores]), f"{np.mean([each['rmse'] for each in scores]):.2f}"]


def one_series_tables(lab: Lab, pair: tuple[Audio, Audio]) -> None:
    heading = ["their gain, dB", "their RMSE", "our gain, dB", "our RMSE"]
    lab.table("Gaussian against stable noise", ["filter", *heading], [
        ["Gaussian", 0.86, 1.69, *gain_and_rmse(lab, pair, law="gaussian", alpha="auto")],
        ["stable, told α", 5.12, 1.04, *gain_and_rmse(lab, pair)],
        ["stable, learning α", 5.13, 1.04, *gain_and_rmse(lab, pair, alpha="auto")],
        ["Student's t", "", "", *gain_and_rmse(lab, pair, law="student-t", alpha="auto")],
        ["power exponential", "", "", *gain_and_rmse(lab, pair, law="power-exponential", alpha="auto")]])
    by_particles = {10: ("2.87 ± 1.64", 1.37), 50: ("4.88 ± 0.80", 0.99), 100: ("5.15 ± 0.53", 0.99),
                    300: ("5.49 ± 0.27", 0.99), 500: ("5.48 ± 0.22", 0.99)}
    lab.table("Table 2: particles", ["particles", *heading],
              [[count, *theirs, *gain_and_rmse(lab, pair, particles=count)] for count, theirs in by_particles.items()])
    by_lag = {0: ("5.15 ± 0.53", 0.99), 5: ("6.11 ± 0.49", 1.02), 10: ("6.19 ± 0.55", 0.89), 20: ("5.85 ± 0.63", 0.96)}
    lab.table("Table 3: lag", ["lag", *heading, "our gain without moves"],
              [[lag, *theirs, *gain_and_rmse(lab, pair, lag=lag, moves=min(lag + 1, 11)),
                gain_and_rmse(lab, pair, lag=lag, moves=0)[0]] for lag, theirs in by_lag.items()])


def many_series_table(lab: Lab) -> None:
    def ours(chosen: list[Options]) -> list[str]:
        scores = [score(lab, series(seed), each) for seed, each in zip(lab.seeds(50), chosen)]
        return [spread([each[key] for each in scores]) for key in ("gain_db", "gain_alpha_db")]

    by_particles = {50: ("10.59 ± 6.35", "5.29 ± 3.52"), 100: ("10.82 ± 6.10", "5.45 ± 3.33"),
                    200: ("10.96 ± 6.32", "5.55 ± 3.50"), 500: ("11.02 ± 6.15", "5.57 ± 3.37")}
    rows = [[count, *theirs, *ours([as_paper(seed, particles=count) for seed in lab.seeds(50)])]
            for count, theirs in by_particles.items()]
    rows.append(["model=paper, blind", "", "", *ours([options(seed, model="paper") for seed in lab.seeds(50)])])
    rows.append(["defaults, blind", "", "", *ours([options(seed) for seed in lab.seeds(50)])])
    lab.table("Table 4: a new series each time",
              ["particles", "their gain, dB", "their gain in SNRα", "our gain, dB", "our gain in SNRα"], rows)


def plot_signals(lab: Lab, clean: Audio, noisy: Audio) -> None:
    with lab.plot("stable-pf-signal", 3, sharex=True, sharey=True) as axes:
        axes[0].plot(noisy, color="grey", linewidth=0.8)
        axes[0].set_title("Figure 4: the clean signal (black) and the noisy one")
        for axis, law, figure in zip(axes[1:], ("gaussian", "stable"), (6, 8)):
            chosen = as_paper(1, particles=300, law=law, alpha=ALPHA if law == "stable" else "auto")
            restored = lab.restore(noisy, 1, "stable-pf", chosen, want=["uncertainty"])
            reach = 1.96 * restored.uncertainty
            axis.fill_between(np.arange(FRAMES), restored.samples - reach, restored.samples + reach, alpha=0.3)
            axis.plot(restored.samples, linewidth=1)
            covered = np.mean(np.abs(restored.samples - clean) <= reach)
            axis.set_title(f"Figure {figure}: filtered under {law} noise; the 95% band holds {covered:.0%}")
        for axis in axes:
            axis.plot(clean, color="black", linewidth=0.6)


def learning_curve(lab: Lab) -> None:
    runs = [lab.restore(series(seed)[1], 1, "stable-pf",
                        {**as_paper(seed, particles=500, alpha="auto"), "trace_step": 1},
                        want=["trace", "alpha_density"]) for seed in lab.seeds(20)]
    lab.table(f"Learning α, which is {ALPHA}, on a new series each time",
              ["samples seen", "posterior mean", "width of the 95% band"],
              [[t, spread([run.trace["alpha"][t - 1] for run in runs]),
                spread([run.trace["alpha_high"][t - 1] - run.trace["alpha_low"][t - 1] for run in runs])]
               for t in (1, 10, 50, 100, 200)])
    trace, density = runs[0].trace, runs[0].alpha_density
    with lab.plot("stable-pf-alpha", 1, 2) as axes:
        axes[0].fill_between(trace["time"], trace["alpha_low"], trace["alpha_high"], alpha=0.3)
        axes[0].plot(trace["time"], trace["alpha"])
        axes[0].axhline(ALPHA, color="black", linewidth=0.6)
        axes[0].set(title="Figure 11: α and its 95% band", xlabel="sample")
        for time in np.unique(density["time"])[-51::25]:
            rows = density[density["time"] == time]
            axes[1].plot(rows["alpha"], rows["density"], label=f"sample {time + 1:.0f}")
        axes[1].set(title="Figure 12: the posterior density", xlabel="α")
        axes[1].legend()


def audio_experiment(lab: Lab) -> None:
    """α is 1.7, and γ wanders from 0.01. The music is set at the SNR that they report."""
    rate, their_snr_db = 44100, 3.96
    music = lab.clip("jazz", "guit_em9", rate, 2)
    gains: dict[str, list[float]] = {"model=paper, told γ": [], "refine=false, blind": [], "defaults, blind": []}
    for seed in lab.seeds(3):
        rng = np.random.default_rng(seed)
        noise = 0.01 * np.exp(random_walk(0, 1e-6, music.size, rng) / 2) * symmetric_stable(1.7, music.size, rng)
        clean = music * 10 ** (their_snr_db / 20) * np.sqrt(np.sum(noise**2) / np.sum(music**2))
        paper = options(seed, model="paper", particles=200, lag=5, scale=0.01)
        for runs, chosen in zip(gains.values(), (paper, options(seed, refine="false"), options(seed))):
            runs.append(score(lab, (clean, clean + noise), chosen, rate)["gain_db"])
    lab.table("Music in stable noise", ["filter", "their gain, dB", "our gain, dB"],
              [[name, theirs, spread(runs)] for (name, runs), theirs in zip(gains.items(), (10.88, "", ""))])


def run(lab: Lab) -> None:
    pair = next(each for each in map(series, itertools.count(1)) if is_like_theirs(*each))
    one_series_tables(lab, pair)
    many_series_table(lab)
    plot_signals(lab, *pair)
    learning_curve(lab)
    audio_experiment(lab)
