"""What a restoration gives."""
from __future__ import annotations

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Samples, as_numbers, by_channel
from .errors import error_of
from .job import Outcome

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Table = NDArray[Any]
"""A structured array: table["time"] is a column, table[0] is a row, and pandas.DataFrame(table) takes it."""

BAND_DEVIATIONS = 1.96


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    audio: Samples
    """The restored signal, in the input array's shape. A file gives (frames,) or (frames, channels)."""
    residual: Samples
    """All that was removed. It is NaN where a value was missing."""
    sd: Samples | None
    """Each sample's posterior standard deviation, with uncertainty=True."""
    rate: float
    trace: Table
    """A row for each time step and channel. What the method does not estimate is NaN."""
    clicks: Table
    """A row for each repair."""
    alpha_density: Table | None
    summary: dict[str, Any]
    options: dict[str, Any]
    """As resolved."""
    warnings: list[dict[str, str]]
    id: str | None
    """The job's, on a daemon."""

    @property
    def time(self) -> Samples:
        """Of each frame of `audio`, in seconds."""
        frames = len(by_channel(self.audio)[0])
        return np.asarray((round((self.options.get("start") or 0) * self.rate) + np.arange(frames)) / self.rate)

    @property
    def is_retimed(self) -> bool:
        """Whether its speed was corrected. `residual`, `sd` and the tables stay on the original's time line."""
        return self.options.get("speed") not in (None, 1) or self.options.get("wow") not in (None, "off")

    @property
    def original(self) -> Samples:
        """The input, as it was read."""
        if self.is_retimed:
            raise ValueError("the speed was corrected, so the result and the residual do not add up to the original")
        return self.audio + self.residual

    def plot(self, channel: int = 0, clean: Any = None) -> Figure:
        """The signal with its 95% band, and under it α and the noise level with theirs. Needs Matplotlib."""
        from matplotlib import pyplot

        from .plots import draw
        channels = len(by_channel(self.audio))
        if not -channels <= channel < channels:
            raise error_of("bad_option", f"channel must be from 0 to {channels - 1}, not {channel}")
        channel %= channels
        truth = None if clean is None else lined_up(self, clean)[channel]
        return draw(pyplot.figure(), self, channel, truth)

    def __repr__(self) -> str:
        return f"<shellac.Result {self.audio.shape} at {self.rate:g} Hz: {self.summary['description']}>"

    def _repr_html_(self) -> str:
        from .notebook import result_html
        return result_html(self)


def lined_up(result: Result, clean: Any) -> Samples:
    """The clean signal by channel. If it is whole and the result is an excerpt, only that part of it."""
    restored, truth = by_channel(result.audio), by_channel(as_numbers(clean, "clean").astype(float))
    frames = restored.shape[1]
    if truth.shape[1] > frames and (result.options.get("start") or result.options.get("duration")):
        truth = truth[:, round(result.time[0] * result.rate):][:, :frames]
    if truth.shape != restored.shape or result.is_retimed:
        raise error_of("bad_option", f"clean and the result must line up, with no change of speed. As channels by "
                                     f"frames, clean is {truth.shape} and the result {restored.shape}")
    return truth


def _load_table(path: Path) -> Table:
    with open(path, newline="", encoding="utf-8") as file:
        rows = csv.reader(file)
        names = next(rows)
        types = [(name, {"channel": "i8", "kind": "U16"}.get(name, "f8")) for name in names]
        return np.array([tuple(cell or "nan" for cell in row) for row in rows], dtype=types)


def load_result(folder: Path, outcome: Outcome) -> Result:
    deviations, density = folder / "uncertainty.npy", folder / "alpha-density.csv"
    return Result(
        audio=np.load(folder / "result.npy"),
        residual=np.load(folder / "residual.npy"),
        sd=np.load(deviations) if deviations.exists() else None,
        rate=outcome["input"]["rate"],
        trace=_load_table(folder / "trace.csv"),
        clicks=_load_table(folder / "clicks.csv"),
        alpha_density=_load_table(density) if density.exists() else None,
        summary=outcome["summary"],
        options=outcome["options"],
        warnings=[each for each in outcome["warnings"] if each["code"] != "metadata_dropped"],  # an array has no tags
        id=outcome.get("id"),
    )
