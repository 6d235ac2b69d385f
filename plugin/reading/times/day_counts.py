"""Dates that are written as a number of days."""

from __future__ import annotations

import time
from decimal import Decimal

from ..tables import SECOND_NS
from .timestamps import DAY_NS
from .units import EARLIEST_EPOCH_NS

# Where their days count from. A spreadsheet's day 0 is 30 December 1899.
MJD_NS, JD_NS, SPREADSHEET_NS = -40_587 * DAY_NS, -4_881_175 * DAY_NS // 2, -25_569 * DAY_NS
_DOUBLE_NS = 1000  # a day number has been a double, whose step is 629 ns


def origin_by_size(days: Decimal) -> int:
    """That of the count in which this is a day from 1980 to a year from now; 0 if it is so in none.

    A modified Julian date of 1987 or before would pass for a spreadsheet's, so those need their name in the header.
    """
    latest_ns = time.time_ns() + 366 * DAY_NS
    return next((one for one in (SPREADSHEET_NS, JD_NS) if EARLIEST_EPOCH_NS <= days * DAY_NS + one < latest_ns), 0)


def as_typed(time_ns: int, step_ns: float) -> int:
    """The whole second or millisecond that a spreadsheet showed, if it lies within the number's own rounding."""
    for size in (SECOND_NS, 10**6):
        nearest = (time_ns + size // 2) // size * size
        if abs(nearest - time_ns) <= step_ns / 2 + _DOUBLE_NS:
            return nearest
    return time_ns
