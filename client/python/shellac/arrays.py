"""What a caller gives as numbers: a list, an array that may be masked, or a pandas series or frame."""
from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import error_of

Samples = NDArray[np.float64]


def as_numbers(given: Any, name: str) -> NDArray[Any]:
    """NaN stands for each missing value: None, pandas.NA, or one under a mask."""
    try:
        array = np.asanyarray(given)
        if array.dtype.kind in "mMSUV":
            raise TypeError("it holds dates, text or records")
        if array.ndim == 0:
            raise TypeError(f"it is one {type(given).__name__}")
        if isinstance(array, np.ma.MaskedArray):
            array = np.where(array.mask, np.nan, array.data)
        elif array.dtype == object and hasattr(given, "isna"):
            array = np.where(np.asarray(given.isna()), np.nan, array)
        return np.asarray(array, dtype=float if array.dtype == object else None)
    except (TypeError, ValueError) as cause:
        raise error_of("not_audio", f"{name} is neither a path nor an array of numbers: {cause}") from None


def by_channel(samples: Samples) -> Samples:
    """With a row for each channel. Time runs along the longer axis."""
    return np.asarray(np.atleast_2d(samples.T if samples.ndim == 2 and len(samples) >= samples.shape[1] else samples))
