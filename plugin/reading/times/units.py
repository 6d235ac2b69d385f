"""The range of times, their units, and the unit that a header gives."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ....solver.core import Ints
from ..tables import SECOND_NS, Header, words
from .timestamps import DAY_NS

NO_TIME = np.iinfo(np.int64).min
LATEST_NS = 4_600_000_000 * SECOND_NS  # the year 2115: the difference of any two times still fits in 64 bits
EARLIEST_EPOCH_NS = 315_532_800 * SECOND_NS  # 1980: smaller numbers are relative times
UNITS_NS = (None, SECOND_NS, 10**6, 10**3, 1)  # by position in the TIME_UNIT parameter
UNIT_NAMES = {SECOND_NS: "s", 10**6: "ms", 10**3: "µs", 1: "ns"}
WEEK_NS = 7 * DAY_NS


def is_named(header: Header, *keys: str) -> bool:
    return bool({header.name, header.whole} & words.names(*keys))


def unit_in(header: Header) -> int | None:
    """The unit that a header names, or that goes with its name."""
    if is_named(header, "nanosecond of millisecond"):  # u-blox's towSubMsR
        return 1
    if header.unit_size:
        return int(header.unit_size)
    if is_named(header, "millisecond of week"):
        return 10**6
    return SECOND_NS if is_named(header, "second of day", "second of week") else None


def as_times(times: Iterable[int | None]) -> Ints:
    return np.array([t if t is not None and abs(t) < LATEST_NS else NO_TIME for t in times], np.int64)
