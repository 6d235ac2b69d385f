"""A column's cells as an array, where many of them are the same."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ....solver.core import Ints


def by_value(values: Sequence[Any], convert: Callable[[Any], float], dtype: type = float) -> np.ndarray:
    """Each value converted, asking once for each distinct value."""
    try:
        known = {value: convert(value) for value in dict.fromkeys(values)}
    except TypeError:  # lists and maps, from GeoJSON
        return by_value([str(value) for value in values], convert, dtype)
    return np.fromiter(map(known.__getitem__, values), dtype, len(values))


def codes(values: Sequence[Any], code: Callable[[Any], int]) -> Ints:
    return by_value(values, code, np.int32)
