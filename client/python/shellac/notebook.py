"""A result as a notebook shows it: its findings, its plot, and players if it is sound."""
from __future__ import annotations

import base64
import html
import importlib.util
import io
import wave

import numpy as np

from .arrays import Samples, by_channel
from .result import Result

LEAST_SOUND_HZ = 4000
PLAYED_SECONDS = 30
"""A notebook stores all that it shows."""


def _data_url(media_type: str, content: io.BytesIO) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content.getvalue()).decode()}"


def _picture(result: Result) -> str:
    if not importlib.util.find_spec("matplotlib"):
        return "<p>Install Matplotlib to see a plot here.</p>"
    from matplotlib.figure import Figure

    from .plots import draw
    content = io.BytesIO()
    draw(Figure(), result).savefig(content, format="png", dpi=90)
    return f'<img alt="The input and the restored signal" src="{_data_url("image/png", content)}">'


def _player(label: str, channels: Samples, rate: float) -> str:
    content = io.BytesIO()
    with wave.open(content, "wb") as file:
        file.setparams((len(channels), 2, round(rate), 0, "NONE", ""))
        file.writeframes(np.round(32767 * channels.T).astype(np.int16).tobytes())
    return (f'<figure style="display:inline-block;margin:0 1em 0 0"><figcaption>{label}</figcaption>'
            f'<audio controls src="{_data_url("audio/wav", content)}"></audio></figure>')


def _players(result: Result) -> str:
    """All at one gain, so that they can be compared."""
    frames = round(PLAYED_SECONDS * result.rate)
    whole = {**({} if result.is_retimed else {"Input": result.original}), "Restored": result.audio,
             "Removed": result.residual}
    sounds = {label: by_channel(samples)[:2, :frames] for label, samples in whole.items()}
    sounds = {label: np.nan_to_num(channels - np.nanmean(channels, axis=1, keepdims=True))
              for label, channels in sounds.items()}
    peak = max(1.0, *(np.abs(channels).max() for channels in sounds.values()))
    players = "".join(_player(label, channels / peak, result.rate) for label, channels in sounds.items())
    note = f"<p>The players have the first {PLAYED_SECONDS} s.</p>" if len(result.time) > frames else ""
    return f"<div>{players}</div>{note}"


def result_html(result: Result) -> str:
    lines = [result.summary["description"], *(f"Warning: {each['message']}" for each in result.warnings)]
    words = "".join(f"<p>{html.escape(line)}</p>" for line in lines)
    return f"<div>{words}{_picture(result)}{_players(result) if result.rate >= LEAST_SOUND_HZ else ''}</div>"
