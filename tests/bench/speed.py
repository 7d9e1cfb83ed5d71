#!/usr/bin/python3
"""Speed and memory of each restorer, beside ffmpeg in the same run. Take it on a quiet machine.

speed   seconds of one channel per CPU second, process start included: the best of five runs, taken in turn with the
        peer's, since a shared machine's speed changes from second to second
ratio   that speed over the peer's, on the same file
plain   how many times slower the plain C kernels are, at standard quality
side    a whole real side, as its MP3: seconds of all its channels together, and the best of two runs
cores   one thread's wall time over two threads', on a 5-minute file: the best of three
MiB     peak resident memory with one thread, on a stereo file of several segments
"""
from __future__ import annotations

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

import corpus
from damage import DAMAGE, LEVEL
from peers import PEERS
from scorecard import load

# Each restorer is timed on the damage that it is for, against the peer that does the same job.
CASES = {
    "auto": ("disc", "ffmpeg-default"),
    "stable-pf": ("stable", "ffmpeg-default"),
    "ekf": ("stable", "ffmpeg-default"),
    "declick": ("disc", "ffmpeg-default"),
    "garch-pf": ("hiss", "afftdn-tuned"),
    "gabor-smcmc": ("hiss", "afftdn-tuned"),
    "wiener": ("hiss", "afftdn-tuned"),
    "denoise": ("hiss", "afftdn-tuned"),
    "dehum": ("hum", "ffmpeg-default"),
}
QUALITIES = ("fast", "standard", "best")
RUNS, SIDE_RUNS = 5, 2


@dataclass
class Cost:
    cpu: float
    wall: float
    mebibytes: float


def make_input(folder: Path, kind: str, seconds: float, rate: int, channels: int) -> Path:
    path = folder / f"{kind}-{seconds}-{rate}-{channels}.wav"
    if not path.exists():
        source = corpus.find()
        clips = [load(clip, rate) for clip in sorted((source / "clean").glob("*.flac"))]
        discs = [load(take, rate) for take in sorted((source / "noise").glob("*.flac"))]
        clean = np.resize(np.concatenate([LEVEL * clip / np.std(clip) for clip in clips]), int(seconds * rate))
        walls = [clean + DAMAGE[kind](clean.size, rate, np.random.default_rng(wall), discs[wall % len(discs):])
                 for wall in range(channels)]
        soundfile.write(path, np.clip(np.column_stack(walls), -1, 1), rate, "PCM_24")
    return path


def measure(command: list[str], cpu: str = "") -> Cost:
    """GNU time stands between, since a child forked from here would start with this process's peak memory."""
    started = time.monotonic()
    child = subprocess.Popen(["/usr/bin/time", "-f", "%M", *command], stdin=subprocess.DEVNULL,
                             stderr=subprocess.PIPE, text=True, env={**os.environ, "SHELLAC_CPU": cpu})
    said = child.stderr.read() if child.stderr else ""
    _, child.returncode, usage = os.wait4(child.pid, 0)
    if child.returncode != 0:
        sys.exit(f"{shlex.join(command)} failed: {said}")
    return Cost(usage.ru_utime + usage.ru_stime, time.monotonic() - started, int(said.split()[-1]) / 1024)


def ours(path: Path, restorer: str, quality: str = "standard", threads: int = 1) -> list[str]:
    return [str(corpus.SHELLAC), "restore", str(path), "-o", str(path.with_name("out.wav")), "--quiet", "--restorer",
            restorer, "--set", f"quality={quality}", "--threads", str(threads)]


def peer(path: Path, name: str) -> list[str]:
    files = {"{in}": str(path), "{out}": str(path.with_name("out.wav"))}
    return [files.get(word, word) for word in PEERS[name][0].split()]


def report_speeds(folder: Path, restorers: list[str], seconds: float, rate: int, qualities: tuple[str, ...]) -> None:
    print(f"\n{rate} Hz, {seconds:g} s, one core: times real time (ratio to the peer)")
    print(f"{'restorer':13}{'peer':22}" + "".join(f"{quality:>16}" for quality in qualities) + f"{'plain':>8}")
    for restorer in restorers:
        kind, name = CASES[restorer]
        path = make_input(folder, kind, seconds, rate, 1)
        quick = [quality for quality in qualities if quality != "best"]
        commands = [peer(path, name), *(ours(path, restorer, quality) for quality in quick)]
        theirs, *least = np.min([[measure(command).cpu for command in commands] for _ in range(RUNS)], axis=0)
        cpus = dict(zip(quick, least))
        if "best" in qualities:
            cpus["best"] = measure(ours(path, restorer, "best")).cpu
        plain = measure(ours(path, restorer), "plain").cpu / cpus["standard"]
        cells = "".join(f"{f'{seconds / cpu:.1f} ({theirs / cpu:.2f})':>16}" for cpu in cpus.values())
        print(f"{restorer:13}{f'{name} {seconds / theirs:.0f}':22}{cells}{plain:8.1f}", flush=True)


def report_damages(folder: Path, seconds: float) -> None:
    print(f"\n{'auto, on each damage':22}{'standard':>16}{'fast':>16}")
    for kind in DAMAGE:
        report_auto(kind, make_input(folder, kind, seconds, 44100, 1), RUNS)


def report_auto(name: str, path: Path, runs: int) -> None:
    commands = [peer(path, "ffmpeg-default"), ours(path, "auto"), ours(path, "auto", "fast")]
    theirs, *cpus = np.min([[measure(command).cpu for command in commands] for _ in range(runs)], axis=0)
    seconds = soundfile.info(path).duration
    cells = "".join(f"{f'{seconds / cpu:.1f} ({theirs / cpu:.2f})':>16}" for cpu in cpus)
    print(f"{name:22}{cells}", flush=True)


def report_sides(folder: Path) -> None:
    print(f"\n{'auto, on a whole side':22}{'standard':>16}{'fast':>16}")
    for side in sorted((corpus.find() / "sides").glob("*.mp3")):
        path = folder / side.name
        path.symlink_to(side.resolve())
        report_auto(side.stem, path, SIDE_RUNS)


def report_scaling(folder: Path, restorers: list[str]) -> None:
    print(f"\n{'restorer':13}{'cores':>7}{'MiB at 44.1 kHz':>18}{'at 96 kHz':>11}")
    for restorer in restorers:
        kind = CASES[restorer][0]
        commands = [ours(make_input(folder, kind, 300, 44100, 1), restorer, threads=threads) for threads in (1, 2)]
        one, two = np.min([[measure(command).wall for command in commands] for _ in range(3)], axis=0)
        low, high = (measure(ours(make_input(folder, kind, seconds, rate, 2), restorer)).mebibytes
                     for seconds, rate in ((90, 44100), (49, 96000)))
        print(f"{restorer:13}{one / two:7.2f}{low:18.0f}{high:11.0f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("restorers", nargs="*", default=list(CASES))
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--no-scaling", action="store_true", help="leave out the long files")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        report_speeds(Path(scratch), args.restorers, args.seconds, 44100, QUALITIES)
        report_speeds(Path(scratch), args.restorers, args.seconds / 2, 96000, ("standard",))
        if "auto" in args.restorers:
            report_damages(Path(scratch), args.seconds)
            report_sides(Path(scratch))
        if not args.no_scaling:
            report_scaling(Path(scratch), args.restorers)


if __name__ == "__main__":
    main()
