"""Does merging a mono disc's two groove walls beat summing them first and mending after?

Each clean clip is put on both walls, the right one quieter and later, and each wall gets real surface noise of its own.
The figures are the mean gain in SNR over the walls' plain half-sum, in dB. The target for the margin is 2.
"""
from __future__ import annotations

import argparse
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

import corpus
from damage import DAMAGE, LEVEL, Audio
from scorecard import load, snr

RATE = 44100
IMBALANCE = 0.08  # each wall is this far from their mean level: 1.4 dB apart
SKEW_FRAMES = 1.3


def delayed(samples: Audio, frames: float) -> Audio:
    padded = samples.size + 1024
    turn = np.exp(-2j * np.pi * frames * np.fft.rfftfreq(padded, 1))
    return np.fft.irfft(np.fft.rfft(samples, padded) * turn, padded)[: samples.size]


def cases(args: argparse.Namespace, kind: str, is_same_disc: bool) -> Iterator[tuple[Audio, Audio]]:
    """The music and the two walls. Noise from the same disc is half a take apart, so no wall is the better one."""
    folder = corpus.find()
    discs = [load(path, RATE) for path in sorted((folder / "noise").glob("*.flac"))]
    for index, path in list(enumerate(sorted((folder / "clean").glob("*.flac"))))[:: args.every]:
        music = load(path, RATE)[: int(args.seconds * RATE)]
        music *= LEVEL / np.sqrt(np.mean(music**2))
        rng = np.random.default_rng([args.seed, index])
        first, second = (discs[(index + args.seed + step) % len(discs)] for step in (0, 0 if is_same_disc else 2))
        takes = first, np.roll(second, second.size // 2)
        walls = [(1 - side * IMBALANCE) * delayed(music, side * SKEW_FRAMES / 2)
                 + DAMAGE[kind](take.size, RATE, rng, [take]).take(range(music.size), mode="wrap")
                 for side, take in zip((-1, 1), takes)]
        yield music, np.stack(walls, axis=1)


def restored(noisy: Audio, scratch: Path, *flags: str) -> Audio:
    soundfile.write(scratch / "in.wav", noisy, RATE, "FLOAT")
    subprocess.run([str(corpus.SHELLAC), "restore", str(scratch / "in.wav"), "-o", str(scratch / "out.wav"), "--quiet",
                    "--threads", "1", *flags], check=True)
    return soundfile.read(scratch / "out.wav")[0]


def gains(music: Audio, walls: Audio, restorer: str, scratch: Path) -> tuple[float, float]:
    """Of summing first, and of merging."""
    half_sum = walls.mean(axis=1)
    summed = restored(half_sum, scratch, "--restorer", restorer)
    merged = restored(walls, scratch, "--restorer", restorer, "--set", "channels=mono")
    return snr(music, summed) - snr(music, half_sum), snr(music, merged) - snr(music, half_sum)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--restorers", default="declick,auto")
    parser.add_argument("--damage", default="disc,vinyl")
    parser.add_argument("--seconds", type=float, default=8, help="the most of each clip to use")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="use every Nth clip")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    print(f"{'damage':8}{'noise from':12}{'restorer':10}{'sum first':>10}{'merge':>8}{'margin':>8}{'worst':>8}")
    with tempfile.TemporaryDirectory() as scratch:
        for kind in args.damage.split(","):
            for source, is_same_disc in (("two discs", False), ("one disc", True)):
                for restorer in args.restorers.split(","):
                    summed, merged = np.array([gains(music, walls, restorer, Path(scratch))
                                               for music, walls in cases(args, kind, is_same_disc)]).T
                    print(f"{kind:8}{source:12}{restorer:10}{summed.mean():10.2f}{merged.mean():8.2f}"
                          f"{np.mean(merged - summed):8.2f}{np.min(merged - summed):8.2f}", flush=True)


if __name__ == "__main__":
    main()
