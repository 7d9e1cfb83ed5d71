"""The damaged clips to which declick's judge is fitted. Pitch, rate, level and spectrum are all varied, so that it
learns the kinds of damage and of music, and not these recordings."""
from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from damage import DAMAGE, LEVEL, Audio, Rng

SAMPLES = Path("/usr/share/sonic-pi/samples")
WHOLE_SAMPLES = ("loop_[abcgimpst]*", "guit_e*", "ambi_choir", "ambi_piano", "drum_roll", "perc_till", "misc_crow")
STROKE_SETS = ("tabla_[gd]*", "tabla_[kr]*", "tabla_[nt]*", "drum_[bhs]*", "drum_[ct]*", "perc_s*",
               "bd_*", "elec_*", "bass_*")
SECONDS = 4
RATES = (44100, 44100, 44100, 48000, 48000, 22050, 22050, 11025)
KINDS = ("clean", "clean", "disc", "vinyl", "vinyl", "clicks", "crackle",
         "thumps", "lone", "hiss", "tape", "stable", "pops", "thumps")


@dataclass
class Case:
    recording: int
    rate: int
    clean: Audio
    damaged: Audio


def load(path: Path) -> Audio:
    audio, rate = soundfile.read(path, always_2d=True)
    return signal.resample_poly(audio[:, 0], 44100, rate)


def play(audio: Audio, rate: int, rng: Rng) -> Audio:
    """Some seconds of it at this rate, a little off its pitch."""
    start = rng.integers(0, max(1, audio.size - 44100 * SECONDS))
    speed = rng.choice([16, 18, 20, 20, 20, 22, 25])
    part = audio[start : start + 44100 * (SECONDS + 1)]
    return signal.resample_poly(part, round(rate / 2205), speed)[: rate * SECONDS]


def drum(strokes: list[Audio], rng: Rng) -> Audio:
    """Strokes at random, the first on the first sample; sometimes that one alone."""
    if rng.uniform() < 0.25:
        return strokes[rng.integers(len(strokes))]
    pattern = np.zeros(44100 * SECONDS)
    for start in [0, *rng.integers(0, pattern.size, rng.integers(4, 24))]:
        stroke = strokes[rng.integers(len(strokes))][: pattern.size - start]
        pattern[start : start + stroke.size] += stroke * rng.uniform(0.2, 1)
    return pattern


def burst(shortest_seconds: float, rate: int, rng: Rng) -> Audio:
    """A click or pop of one of several shapes that the scorecard does not use, peaking at 1."""
    frames = max(1, round(rate * np.exp(rng.uniform(np.log(shortest_seconds), np.log(2.5e-3)))))
    t = (np.arange(frames) + 0.5) / frames
    dull = signal.butter(2, min(rng.uniform(800, 5000), 0.4 * rate), fs=rate)
    shape = (
        np.sin(np.pi * t),
        np.sin(np.pi * t) ** 2 * np.cos(rng.uniform(0, 12) * t + rng.uniform(0, 6)),
        np.ones(min(frames, rate // 2000)),
        np.exp(-np.arange(4 * frames) / frames * 2),
        rng.standard_normal(frames) * np.exp(-3 * t),
        signal.lfilter(*dull, np.pad(rng.standard_normal(frames) * np.exp(-2 * t), (0, rate // 200))),
    )[rng.integers(6)]
    return shape / np.abs(shape).max()


def bursts(n: int, count: int, shortest_seconds: float, rate: int, rng: Rng) -> Audio:
    noise = np.zeros(n)
    for start in rng.integers(0, n, count):
        start = rng.choice([start, 0, n - rng.integers(1, 20)], p=[0.94, 0.03, 0.03])
        shape = burst(shortest_seconds, rate, rng)[: n - start]
        noise[start : start + shape.size] += rng.choice([-1, 1]) * LEVEL * 2 * 6 ** rng.uniform() * shape
    return noise


def damage(kind: str, n: int, rate: int, rng: Rng, discs: list[Audio]) -> Audio:
    if kind == "lone":
        return bursts(n, int(rng.integers(1, 5)), 3e-5, rate, rng)
    if kind == "thumps":
        return bursts(n, int(rng.integers(8, 30)), 5e-4, rate, rng)
    take = play(discs[rng.integers(len(discs))], rate, rng)
    take = signal.lfilter([1, -rng.uniform(0, 0.9)], [1, -rng.uniform(0, 0.8)], take)
    return DAMAGE[kind](max(n, rate), rate, rng, [take])[:n] * 10 ** rng.uniform(-0.5, 0.2)


def make_cases(corpus: Path) -> Iterator[Case]:
    rng = np.random.default_rng(12)
    discs = [load(path) for path in sorted((corpus / "noise").glob("*.flac"))]
    sources = [([path], 20) for path in sorted((corpus / "clean").glob("*.flac"))]
    sources += [([path], 6) for pattern in WHOLE_SAMPLES for path in sorted(SAMPLES.glob(pattern + ".flac"))]
    sources += [(sorted(SAMPLES.glob(pattern + ".flac")), 14) for pattern in STROKE_SETS]
    for recording, (paths, count) in enumerate(sources):
        sounds = [load(path) for path in paths]
        for kind in np.resize(rng.permutation(KINDS), count):
            rate = int(rng.choice(RATES))
            clean = play(drum(sounds, rng) if len(sounds) > 1 else sounds[0], rate, rng)
            clean *= LEVEL / np.sqrt(np.mean(clean**2))
            yield Case(recording, rate, clean, clean + damage(kind, clean.size, rate, rng, discs))
