#!/usr/bin/python3
"""Fits the weights by which declick tells damage from music, and writes them as C.

It damages clean recordings in many ways, has judge-events list what declick finds in them, and fits a logistic
regression with one hidden layer to the truth. With --hold-out it leaves every third recording out, and reports how
honest the probabilities are on those.
"""
from __future__ import annotations

import argparse
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import numpy as np  # noqa: E402

from material import Case, make_cases  # noqa: E402

SIGNS, HIDDEN_UNITS = 27, 32
SIGN_SIZE = 5
REAL, SHARE, WEIGHT, RECORDING = range(SIGNS, SIGNS + 4)
MOST_EVENTS = 1200  # of one case
STEPS, BATCH, FIRST_STEP_SIZE, WEIGHT_DECAY = 16000, 512, 0.006, 0.05
FULL_SHARE = 0.97  # a true share scatters about 1, and is cut off there
JITTER = 0.08  # of each sign's deviation: it keeps the fit smooth

Table = np.ndarray  # a row for each event: its signs, then the four columns above


def list_events(program: Path, case: Case, rng: np.random.Generator) -> Table:
    clip = np.concatenate([case.damaged, case.clean]).astype(np.float32).tobytes()
    is_self_judged = rng.integers(2)  # half the cases see the present weights' mistakes carried from sweep to sweep
    command = [str(program), str(case.rate), str(is_self_judged)]
    listed = subprocess.run(command, input=clip, stdout=subprocess.PIPE, check=True).stdout
    rows = np.frombuffer(listed, np.float32).reshape(-1, SIGNS + 2)
    real, share = np.clip((rows[:, REAL] - 0.15) / 0.4, 0, 1), np.clip(rows[:, SHARE] / FULL_SHARE, 0, 1)
    # Large events matter more, and a case with few events must not be drowned by one with thousands.
    weight = 10 ** (0.4 * np.clip(rows[:, SIGN_SIZE], -4, 1.2)) / np.sqrt(len(rows) + 100)
    chance = np.minimum(1, weight * MOST_EVENTS / max(weight.sum(), 1e-9))
    table = np.column_stack([rows[:, :SIGNS], real, share, weight / chance, np.full(len(rows), case.recording)])
    return table[rng.uniform(size=len(rows)) < chance]


def predict(weights: list[np.ndarray], signs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    hidden = np.maximum(signs @ weights[0] + weights[1], 0)
    return hidden, 1 / (1 + np.exp(-np.clip(hidden @ weights[2] + weights[3], -30, 30)))


def descend(signs: np.ndarray, label: np.ndarray, weight: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """Adam (Kingma and Ba 2015) on the cross entropy, for standardised signs."""
    shapes = ([SIGNS, HIDDEN_UNITS], [HIDDEN_UNITS], [HIDDEN_UNITS, 2], [2])
    weights = [rng.normal(0, 0.2, shape) for shape in shapes]
    means, squares = [np.zeros_like(w) for w in weights], [np.zeros_like(w) for w in weights]
    for step, rows in enumerate(rng.choice(len(label), (STEPS, BATCH), p=weight / weight.sum())):
        batch = signs[rows] + JITTER * rng.standard_normal((BATCH, SIGNS))
        hidden, probability = predict(weights, batch)
        error = (probability - label[rows]) / BATCH
        back = error @ weights[2].T * (hidden > 0)
        size = FIRST_STEP_SIZE * (1 - step / STEPS)
        slopes = (batch.T @ back, back.sum(0), hidden.T @ error, error.sum(0))
        for w, mean, square, slope in zip(weights, means, squares, slopes):
            mean += 0.1 * (slope - mean)
            square += max(0.002, 1 / (step + 1)) * (slope**2 - square)
            w -= size * (mean / (np.sqrt(square) + 1e-8) + WEIGHT_DECAY * w)
    return weights


def fit(table: Table, rng: np.random.Generator) -> tuple[np.ndarray, list[np.ndarray]]:
    """The limits of the signs, and the weights for signs as they come."""
    limits = np.quantile(table[:, :SIGNS], [0.001, 0.999], axis=0)
    signs = np.clip(table[:, :SIGNS], *limits)
    mean, deviation = signs.mean(0), np.maximum(signs.std(0), 0.2)
    first, bias, *rest = descend((signs - mean) / deviation, table[:, [REAL, SHARE]], table[:, WEIGHT], rng)
    return limits, [first / deviation[:, None], bias - (mean / deviation) @ first, *rest]


def report(table: Table, limits: np.ndarray, weights: list[np.ndarray]) -> Iterator[str]:
    probability = predict(weights, np.clip(table[:, :SIGNS], *limits))[1][:, 0]
    label, weight = table[:, REAL], table[:, WEIGHT]
    for low, high in ((0, 0.15), (0.15, 0.5), (0.5, 0.9), (0.9, 0.99), (0.99, 1)):
        chosen = (probability > low) & (probability <= high)
        real = label[chosen] @ weight[chosen] / weight[chosen].sum()
        yield f"judged {low} to {high}: {weight[chosen].sum() / weight.sum():.3f} of events, {real:.3f} of them real"


def as_c(limits: np.ndarray, weights: list[np.ndarray]) -> str:
    def braces(values: np.ndarray) -> str:
        return "{" + ", ".join(map(braces, values)) + "}" if values.ndim else f"{values:.4f}F"

    names = ("least", "most", "hidden", "hidden_bias", "damage", "share", "damage_bias", "share_bias")
    parts = [*limits, weights[0], weights[1], *weights[2].T, *weights[3]]
    fields = "".join(f".{name} = {braces(values)},\n" for name, values in zip(names, parts))
    return (
        '/* Written by `make judge`. */\n#include "core/restorers/declick/judge/odds.h"\n\n'
        f"const JudgeWeights JUDGE_WEIGHTS = {{\n{fields}}};\n"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("program", type=Path, help="judge-events")
    parser.add_argument("corpus", type=Path, help="a folder with clean/*.flac and noise/*.flac")
    parser.add_argument("output", type=Path)
    parser.add_argument("--hold-out", action="store_true")
    parser.add_argument("--events", type=Path, help="an .npy file in which to keep the events for the next run")
    args = parser.parse_args()
    rng = np.random.default_rng(0)
    if args.events and args.events.exists():
        table = np.load(args.events)
    else:
        table = np.concatenate([list_events(args.program, case, rng) for case in make_cases(args.corpus)])
    if args.events:
        np.save(args.events, table)
    is_held = table[:, RECORDING] % 3 == 0 if args.hold_out else np.zeros(len(table), bool)
    limits, weights = fit(table[~is_held], rng)
    print(*report(table[is_held] if args.hold_out else table, limits, weights), sep="\n")
    args.output.write_text(as_c(limits, weights))


if __name__ == "__main__":
    main()
