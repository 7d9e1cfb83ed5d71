"""What a paper's experiments may use: the `shellac` command, recordings, tables and plots."""
from __future__ import annotations

import json
import os
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import soundfile
from matplotlib.figure import Figure

import corpus
from damage import LEVEL, Audio
from scorecard import load

TABLES = ("trace", "clicks", "alpha_density")


@dataclass
class Restored:
    """Each table is a structured array with the CSV's columns, such as trace["alpha"]. What was not wanted is empty."""

    samples: Audio
    uncertainty: Audio = field(default_factory=lambda: np.zeros(0))
    trace: np.ndarray = field(default_factory=lambda: np.zeros(0))
    clicks: np.ndarray = field(default_factory=lambda: np.zeros(0))
    alpha_density: np.ndarray = field(default_factory=lambda: np.zeros(0))


def shellac(*arguments: object) -> str:
    local = {key: value for key, value in os.environ.items() if key != "SHELLAC_SERVER"}
    done = subprocess.run([str(corpus.SHELLAC), *map(str, arguments)], capture_output=True, text=True, env=local)
    if done.returncode != 0:
        sys.exit(f"shellac {' '.join(map(str, arguments))}\n{done.stderr}")
    return done.stdout


def spread(values: Sequence[float] | np.ndarray, digits: int = 2) -> str:
    """The mean, and the standard deviation of one run."""
    mean = f"{np.mean(values):.{digits}f}"
    return f"{mean} ± {np.std(values, ddof=1):.{digits}f}" if len(values) > 1 else mean


@dataclass
class Lab:
    recordings: Path
    scratch: Path
    out: Path
    page: TextIO
    seed_count: int | None
    skipped: list[str] = field(default_factory=list)

    def seeds(self, usual: int) -> range:
        return range(1, 1 + (self.seed_count or usual))

    def clip(self, name: str, stand_in: str, rate: int, seconds: float) -> Audio:
        """The start of a clean recording at the scorecard's level. `stand_in` is one of Debian's sonic-pi-samples."""
        path = self.recordings / "clean" / f"{name}.flac"
        if not path.exists():
            self.say(f"The corpus has no {path.name}, so {stand_in}.flac from sonic-pi-samples stands in.")
            path = corpus.SAMPLES / f"{stand_in}.flac"
        samples = load(path, rate)[: int(seconds * rate)]
        return samples * (LEVEL / np.sqrt(np.mean(samples**2)))

    def write(self, name: str, samples: Audio, rate: int) -> Path:
        path = self.scratch / f"{name}.wav"
        soundfile.write(path, samples, rate, "FLOAT")
        return path

    def restore(self, noisy: Audio, rate: int, restorer: str, options: Mapping[str, object] | None = None,
                want: Sequence[str] = ()) -> Restored:
        """`want` names the other fields of Restored to fill."""
        paths = {name: self.scratch / f"{name}.{'csv' if name in TABLES else 'wav'}" for name in want}
        words = [word for name, path in paths.items() for word in (f"--{name.replace('_', '-')}", str(path))]
        words += [word for key, value in (options or {}).items() for word in ("--set", f"{key}={value}")]
        result = self.scratch / "result.wav"
        shellac("restore", self.write("noisy", noisy, rate), "-o", result, "--restorer", restorer, "--quiet", *words)
        more = {name: np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True)) if name in TABLES
                else soundfile.read(path)[0] for name, path in paths.items()}
        return Restored(soundfile.read(result)[0], **more)

    def score(self, clean: Audio, result: Audio, noisy: Audio, rate: int, alpha: float = 1.4) -> dict[str, float]:
        """snr_db, snr_alpha_db, gain_db, gain_alpha_db, rmse and lsd_db, from `shellac score`."""
        answer = shellac("score", self.write("clean", clean, rate), self.write("scored", result, rate),
                         "--noisy", self.write("noisy", noisy, rate), "--alpha", alpha, "--json")
        return {key: value for key, value in json.loads(answer)["results"][0].items() if key != "file"}

    def say(self, text: str) -> None:
        for stream in (sys.stdout, self.page):
            print(text, end="\n\n", file=stream, flush=True)

    def skip(self, what: str) -> None:
        """Says which experiment is left out, and why."""
        self.skipped.append(what)
        self.say(f"Skipped: {what}")

    def table(self, title: str, heading: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        cells = [[str(cell) for cell in row] for row in (heading, *rows)]
        widths = [max(map(len, column)) for column in zip(*cells)]
        cells.insert(1, ["-" * width for width in widths])
        lines = ["| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in cells]
        self.say(f"## {title}\n\n" + "\n".join(lines))

    @contextmanager
    def plot(self, name: str, rows: int = 1, columns: int = 1, **layout: Any) -> Iterator[np.ndarray]:
        """Yields matplotlib's axes as a flat array, row after row, and then saves them as NAME.png."""
        figure = Figure(figsize=(10, 1 + 2.2 * rows), dpi=90, layout="constrained")
        yield figure.subplots(rows, columns, squeeze=False, **layout).ravel()
        figure.savefig(self.out / f"{name}.png")
        self.say(f"![{name}]({name}.png)")
