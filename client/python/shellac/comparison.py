"""Several methods on one input, as a table."""
from __future__ import annotations

import html
import math
import os
import time
from typing import Any, Iterator, Mapping, Sequence

import numpy as np

from .arrays import Samples, by_channel
from .errors import OptionError
from .restoration import Source, restore
from .result import BAND_DEVIATIONS, Result, lined_up

METHODS = ("wiener", "ekf", "stable-pf", "garch-pf", "gabor-smcmc")
FORMATS = {"snr_db": ".2f", "gain_db": "+.2f", "rmse": ".4g", "coverage": ".1%", "removed_db": ".1f", "clicks": "d",
           "alpha": ".2f", "noise_dbfs": ".1f", "seconds": ".2f"}

Row = dict[str, Any]


class Comparison(Mapping[str, Row]):
    """table["ekf"]["gain_db"] is a figure, table.results["ekf"] a Result, and pandas.DataFrame(table.rows) takes it."""

    def __init__(self, rows: list[Row], results: dict[str, Result]) -> None:
        self.rows, self.results = rows, results

    def __getitem__(self, restorer: str) -> Row:
        return {row["restorer"]: row for row in self.rows}[restorer]

    def __iter__(self) -> Iterator[str]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.rows)

    def _cells(self) -> list[list[str]]:
        keys = [key for key in FORMATS if any(row.get(key) is not None for row in self.rows)]
        return [["restorer", *keys]] + [
            [row["restorer"], *("" if row[key] is None else format(row[key], FORMATS[key]) for key in keys)]
            for row in self.rows]

    def __repr__(self) -> str:
        cells = self._cells()
        first, *widths = (max(map(len, column)) for column in zip(*cells))
        return "\n".join("  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in cells)

    def _repr_html_(self) -> str:
        rows = ("".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
                for tag, row in zip(["th"] + ["td"] * len(self), self._cells()))
        return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def _rms(values: Samples) -> float:
    values = values[np.isfinite(values)]
    peak = float(np.abs(values).max(initial=0))
    return peak and peak * math.sqrt(np.mean((values / peak) ** 2))


def _ratio_db(signal: Samples, noise: Samples) -> float:
    """It stops at ±300 dB, as in `shellac score`."""
    above, below = _rms(signal), _rms(noise)
    if not above or not below:
        return 300.0 * (bool(above) - bool(below))
    return max(-300.0, min(300.0, 20 * (math.log10(above) - math.log10(below))))


def _scores(result: Result, clean: Samples) -> Row:
    restored = by_channel(result.audio)
    is_known = np.isfinite(by_channel(result.original) - clean)
    truth, error = clean[is_known], (restored - clean)[is_known]
    scores: Row = {"snr_db": _ratio_db(truth, error), "rmse": _rms(error), "coverage": None,
                   "gain_db": _ratio_db((by_channel(result.original) - clean)[is_known], error)}
    if result.sd is not None:
        scores["coverage"] = float(np.mean(np.abs(error) <= BAND_DEVIATIONS * by_channel(result.sd)[is_known]))
    return scores


def _read(path: str | os.PathLike[str], rate: float | str | None, given: Mapping[str, Any]) -> Samples:
    """`column` applies to the clean file only if that has several."""
    reading = {key: given[key] for key in ("server", "token", "command", "rate", "start", "duration") if key in given}
    reading = {"rate": rate, **reading, "restorer": "dehum", "progress": False}
    try:
        return restore(path, **reading).original
    except OptionError:
        if "column" not in given:
            raise
        return restore(path, column=given["column"], **reading).original


def compare(source: Source, rate: float | str | None = None, *, clean: Source | None = None,
            restorers: Sequence[str] = METHODS, options: Mapping[str, object] | None = None,
            **more: Any) -> Comparison:
    """Restores the source with each of `restorers`, which may be chains such as "ekf,gabor-smcmc".

    With `clean`, the table has snr_db, gain_db over the input, rmse, and the coverage of the 95% band. It always has
    what each method found, removed_db against the input, and seconds of wall time. The other arguments are those of
    restore(). A method's own option, such as "ekf.order", goes only to that method.
    """
    given: dict[str, Any] = {"uncertainty": True, **(options or {}), **more}
    restorers = given.pop("restorer", restorers)
    chains = [restorers] if isinstance(restorers, str) else list(dict.fromkeys(restorers))
    if isinstance(clean, (str, os.PathLike)):
        clean = _read(clean, rate, given)
    rows, results = [], {}
    for chain in chains:
        others = {name for each in chains for name in each.split(",")} - set(chain.split(","))
        own = {key: value for key, value in given.items() if key.partition(".")[0] not in others}
        started = time.monotonic()
        result = results[chain] = restore(source, rate, restorer=chain, **own)
        seconds = time.monotonic() - started
        rows.append({"restorer": chain, **({} if clean is None else _scores(result, lined_up(result, clean))),
                     "removed_db": _ratio_db(result.residual, result.original),
                     **{key: result.summary[key] for key in ("clicks", "alpha", "noise_dbfs")}, "seconds": seconds})
    return Comparison(rows, results)
