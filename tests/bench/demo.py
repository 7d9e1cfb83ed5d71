#!/usr/bin/python3
"""Starts a daemon, and restores recordings through it with curl, as a user would.

With no argument it damages a guitar from Debian's sonic-pi-samples in two ways, so that the results can be scored.
"""
from __future__ import annotations

import json
import re
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

import damage
from corpus import ROOT, SAMPLES, SHELLAC
from damage import Audio
from scorecard import load, snr

RATE = 44100
TRUE_ALPHA = 1.7  # that of damage.stable
FOLDER = ROOT / "build" / "demo"


@contextmanager
def daemon() -> Iterator[str]:
    """Gives its address."""
    with tempfile.TemporaryDirectory(dir=FOLDER) as state, open(FOLDER / "shellacd.log", "w") as log:
        process = subprocess.Popen([SHELLAC.with_name("shellacd"), "--listen", "127.0.0.1:0", "--state", state],
                                   stderr=log)
        try:
            while not (ready := re.search(r"listening on (\S+)\n", Path(log.name).read_text())):
                if process.poll() is not None:
                    sys.exit(f"The daemon did not start:\n{Path(log.name).read_text()}")
                time.sleep(0.02)
            print(f"The daemon is listening on {ready[1]}")
            yield ready[1]
        finally:
            process.terminate()
            process.wait()


def curl(*arguments: str | Path) -> Iterator[str]:
    """Shows the command, and gives the lines of its answer as they come."""
    words = [str(argument) for argument in arguments]
    print(f"  $ curl {shlex.join(words)}", flush=True)
    with subprocess.Popen(["curl", "-sS", "--noproxy", "*", *words], stdout=subprocess.PIPE, text=True) as process:
        yield from process.stdout or ()
    if process.returncode != 0:
        sys.exit(f"curl failed with status {process.returncode}")


def follow(url: str) -> dict[str, Any]:
    """Draws the progress events, and returns the job as it ended."""
    data: dict[str, Any] = {}
    for line in curl("-N", f"{url}/events"):
        if line.startswith("data:") and "progress" in (event := json.loads(line[5:])):
            data = event
            bar = f"    [{'#' * round(30 * data['progress']):30}] {data['progress']:4.0%}  {data['state']:9}"
            print(bar, end="\r" if sys.stdout.isatty() else "\n", flush=True)
    if sys.stdout.isatty():
        print()
    if data.get("state") != "done":
        sys.exit(f"The job did not finish: {(data.get('error') or {}).get('message')}")
    return data


def restore(server: str, path: Path, restorer: str) -> tuple[Path, dict[str, Any]]:
    """The result's path, and the job's summary."""
    quoted = str(path).replace("\\", "\\\\").replace('"', '\\"')
    answer = json.loads("".join(curl("-F", f'file=@"{quoted}"', "-F", f"restorer={restorer}", f"{server}/v1/jobs")))
    if "id" not in answer:
        sys.exit(f"Refused: {answer['detail']}")
    url = f"{server}/v1/jobs/{answer['id']}"
    job = follow(url)
    stem = FOLDER / f"{path.stem}-{restorer}"
    result = Path(f"{stem}.{job['files']['result']['extension']}")
    names = {"result": str(result), "residual": f"{stem}-removed.wav", "trace.csv": f"{stem}-trace.csv"}
    for route, name in names.items():
        list(curl("-f", "-o", name, f"{url}/{route}"))
    for stage in job["summary"]["stages"]:
        print(f"    {stage['restorer']}: {stage['found']}")
    return result, job["summary"]


def alpha_of(summary: dict[str, Any]) -> str:
    if summary["alpha"] is None:
        return "no noise to measure"
    return f"{summary['alpha']:.2f} (95% band {summary['alpha_low']:.2f} to {summary['alpha_high']:.2f})"


def damaged_guitar() -> tuple[Audio, dict[str, Audio]]:
    clean = np.concatenate([load(SAMPLES / f"{name}.flac", RATE) for name in ("guit_e_slide", "guit_harmonics")])
    clean *= damage.LEVEL / np.std(clean)
    discs = [load(SAMPLES / "vinyl_hiss.flac", RATE)]
    rng = np.random.default_rng(1)
    return clean, {kind.__name__: np.clip(clean + kind(clean.size, RATE, rng, discs), -1, 1)
                   for kind in (damage.stable, damage.disc)}


def show_known_damage(server: str) -> list[str]:
    clean, damaged = damaged_guitar()
    soundfile.write(FOLDER / "clean.wav", clean, RATE, "PCM_24")
    lines = []
    for kind, restorer, title in (("stable", "stable-pf", "α-stable noise"), ("disc", "auto", "real surface noise")):
        print(f"\nA guitar in {title}, restored by {restorer}:")
        soundfile.write(FOLDER / f"{kind}.wav", damaged[kind], RATE, "PCM_24")
        result, summary = restore(server, FOLDER / f"{kind}.wav", restorer)
        before, after = snr(clean, damaged[kind]), snr(clean, soundfile.read(result)[0])
        truth = f"; the truth is {TRUE_ALPHA:.2f}" if kind == "stable" else ""
        lines.append(f"{restorer:9} on {title:18}  SNR {before:4.1f} dB -> {after:4.1f} dB   "
                     f"α {alpha_of(summary)}{truth}")
    return lines


def show_own_file(server: str, path: Path) -> list[str]:
    print(f"\n{path.name}, restored by auto:")
    result, summary = restore(server, path, "auto")
    return [summary["description"], f"α {alpha_of(summary)}", f"The result is {result}"]


def main() -> None:
    own = Path(sys.argv[1]).expanduser() if len(sys.argv) > 1 and sys.argv[1] else None
    if own and not own.is_file():
        sys.exit(f"There is no file {own}")
    FOLDER.mkdir(parents=True, exist_ok=True)
    with daemon() as server:
        lines = show_own_file(server, own) if own else show_known_damage(server)
    print("", *lines, "α says how impulsive the noise is: 2 is smooth hiss, and less is more crackle.",
          f"The audio, what was removed, and the traces are in {FOLDER}", sep="\n")


if __name__ == "__main__":
    main()
