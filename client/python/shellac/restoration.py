"""One restoration: the input as a file, the options as text, and the back end that takes them."""
from __future__ import annotations

import os
import tempfile
import warnings
from pathlib import Path
from typing import Any, Mapping, Union

import numpy as np
from numpy.typing import ArrayLike

from . import command as command_back_end
from .arrays import as_numbers
from .daemon import Daemon
from .errors import RestorationWarning, error_of
from .job import Job
from .progress import Progress, reporting
from .result import Result, load_result

Source = Union[ArrayLike, str, "os.PathLike[str]"]

FILE_OPTIONS = ("format", "bits", "residual", "residual_format", "uncertainty_format", "access", "inspect", "deliver")
TRUE = ("true", "yes", "on", "1")


def _as_file(source: Source, folder: Path) -> Path:
    if isinstance(source, (str, os.PathLike)):
        path = Path(source).expanduser()
        if not path.is_file():
            raise error_of("no_input", f"there is no file {path}")
        return path
    np.save(folder / "series.npy", as_numbers(source, "the input"), allow_pickle=False)
    return folder / "series.npy"


def _as_text(value: object) -> str:
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    return ",".join(map(_as_text, value)) if isinstance(value, (list, tuple)) else str(value)


def _option_texts(options: Mapping[str, object]) -> dict[str, str]:
    texts = {key: _as_text(value) for key, value in options.items() if value is not None}
    for key in FILE_OPTIONS:
        if key in texts:
            raise error_of("bad_option", f"{key} chooses what files are written, and restore() gives arrays. "
                                         "Leave it out, or use the shellac command")
    return {**texts, "format": "npy"}


def restore(source: Source, rate: float | str | None = None, *, options: Mapping[str, object] | None = None,
            alpha_density: bool = False, progress: Progress = None, server: str | None = None,
            token: str | None = None, keep: bool = False, command: str | os.PathLike[str] | None = None,
            **more: Any) -> Result:
    """Restores an array, or a file of any kind that shellac reads.

    source:   one axis, or two with time along the longer. NaN and masked values are filled in, with a warning.
    rate:     of an array or of a .npy or .csv file, in hertz; 1 if left out.
    options:  any options of a job, such as {"stable-pf.particles": 200}. Those that are Python names may also be
              keywords: restorer="stable-pf", uncertainty=True, seed=2. `shellac restorers` lists them.
    alpha_density: also fetch the whole posterior of α, which is a large table.
    progress: by default it is shown once the work has taken a second. True, False, or a function of the share done.
    server:   a daemon's URL, or else SHELLAC_SERVER. Without either, the command does the work.
    token:    for that daemon, or else SHELLAC_TOKEN.
    keep:     leave the job on the daemon afterwards.
    command:  the path of `shellac`, or else SHELLAC_COMMAND, or else it is looked for on PATH.

    Raises shellac.Error, which has the `code` and `message` that the command and the API give.
    """
    texts = _option_texts({**(options or {}), **more, **({} if rate is None else {"rate": rate})})
    files = ["result.npy", "residual.npy", "trace.csv", "clicks.csv"]
    files += ["uncertainty.npy"] * (texts.get("uncertainty", "").lower() in TRUE)
    files += ["alpha-density.csv"] * alpha_density
    server = server or (None if command else os.environ.get("SHELLAC_SERVER"))
    with tempfile.TemporaryDirectory(prefix="shellac-") as name, \
            reporting(progress, texts.get("restorer", "restoring")) as report:
        folder = Path(name)
        job = Job(_as_file(source, folder), texts, tuple(files), folder, report)
        outcome = (Daemon(server, token).run(job, keep) if server
                   else command_back_end.run(job, command_back_end.find(command)))
        result = load_result(folder, outcome)
    for warning in result.warnings:
        warnings.warn(RestorationWarning(warning["code"], warning["message"]), stacklevel=2)
    return result
