"""A result as a figure. Only this module needs Matplotlib."""
from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .arrays import Samples, by_channel
from .result import BAND_DEVIATIONS, Result, Table

MOST_POINTS = 4000
NOISY, RESTORED, CLEAN, REPAIR = "0.7", "C0", "k", "C3"
# Each has a label, the least span of its axis, and the trace's columns.
ESTIMATES = (("α", 0.5, "alpha", "alpha_low", "alpha_high"),
             ("noise (dB)", 6, "noise_dbfs", "noise_low_dbfs", "noise_high_dbfs"))


def _envelope(time: Samples, low: Samples, high: Samples) -> tuple[Samples, Samples, Samples]:
    """Few enough points to draw, which still show every peak."""
    starts = np.arange(0, len(time), -(-len(time) // MOST_POINTS))
    return time[starts], np.fmin.reduceat(low, starts), np.fmax.reduceat(high, starts)


def _line(axes: Axes, time: Samples, values: Samples, colour: str, label: str | None = None) -> None:
    if len(time) > MOST_POINTS:
        time, low, high = _envelope(time, values, values)
        time, values = np.repeat(time, 2), np.column_stack([low, high]).ravel()
    axes.plot(time, values, color=colour, linewidth=0.8, marker="." if len(time) == 1 else None, label=label)


def _band(axes: Axes, time: Samples, low: Samples, high: Samples) -> None:
    axes.fill_between(*_envelope(time, low, high), color=RESTORED, alpha=0.3, linewidth=0, zorder=2.5, label="95% band")


def _draw_signal(axes: Axes, result: Result, channel: int, clean: Samples | None) -> None:
    time, restored = result.time, by_channel(result.audio)[channel]
    low = high = restored
    if not result.is_retimed:
        _line(axes, time, by_channel(result.original)[channel], NOISY, "input")
        if result.sd is not None:
            reach = BAND_DEVIATIONS * by_channel(result.sd)[channel]
            low, high = restored - reach, restored + reach
            _band(axes, time, low, high)
        repairs = result.clicks["time"][result.clicks["channel"] == channel]
        if len(repairs):
            axes.plot(repairs, np.full(len(repairs), 0.02), "|", color=REPAIR, label="repair",
                      transform=axes.get_xaxis_transform())
    if clean is not None:
        _line(axes, time, clean, CLEAN, "clean")
    _line(axes, time, restored, RESTORED, "restored")
    margin = 0.25 * (high.max() - low.min())
    if margin > 0:  # an outlier of the input would flatten all else
        axes.set_ylim(low.min() - margin, high.max() + margin)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=5, frameon=False)


def _draw_estimate(axes: Axes, rows: Table, label: str, span: float, mean: str, low: str, high: str) -> None:
    if np.isfinite(rows[low]).any():
        _band(axes, rows["time"], rows[low], rows[high])
    _line(axes, rows["time"], rows[mean], RESTORED)
    bottom, top = axes.get_ylim()
    margin = max(0, span - (top - bottom)) / 2
    axes.set_ylim(bottom - margin, top + margin)
    axes.set_ylabel(label)


def draw(figure: Figure, result: Result, channel: int = 0, clean: Samples | None = None) -> Figure:
    rows = result.trace[result.trace["channel"] == channel]
    estimates = [each for each in ESTIMATES if np.isfinite(rows[each[2]]).any()]
    figure.set_size_inches(10, 3.2 + 1.4 * len(estimates))
    figure.set_layout_engine("constrained")
    panels = figure.subplots(1 + len(estimates), sharex=not result.is_retimed, squeeze=False,
                             gridspec_kw={"height_ratios": [2.2] + [1] * len(estimates)})[:, 0]
    _draw_signal(panels[0], result, channel, clean)
    for axes, estimate in zip(panels[1:], estimates):
        _draw_estimate(axes, rows, *estimate)
    panels[-1].set_xlabel("time (s)")
    return figure
