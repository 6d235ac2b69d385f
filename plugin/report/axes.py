"""Axes whose ticks are round numbers or round times."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...solver.core import Floats, Ints, round_step
from ..common import tr
from .page import number

# As a count of numpy's units.
_TIME_STEPS = [
    (count, unit)
    for unit, counts in {
        "ms": (20, 50, 100, 200, 500),
        "s": (1, 2, 5, 10, 15, 30),
        "m": (1, 2, 5, 10, 15, 30),
        "h": (1, 2, 3, 6, 12),
        "D": (1, 2, 7, 14),
        "M": (1, 2, 3, 6),
        "Y": (1, 2, 5, 10, 20, 50, 100, 200),
    }.items()
    for count in counts
]
_MOST_BARS, _MOST_TIME_TICKS = 64, 8


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    ticks: Mapping[float, str]

    @classmethod
    def around(cls, title: str, low: float, high: float, steps: int = 6, least_step: float = 1e-9) -> Axis:
        """From a round number to a round number, in about so many steps."""
        step = round_step(max((high - low) / steps, least_step))
        first = int(np.floor(low / step))
        last = max(int(np.ceil(high / step)), first + 1)
        decimals = max(-int(np.floor(np.log10(step) + 1e-9)), 0)
        ticks = {at * step: number(at * step, decimals) for at in range(first, last + 1)}
        return cls(title, first * step, last * step, ticks)

    def share(self, values: Floats | float) -> Floats:
        """From 0 to 1 along the axis. What lies beyond it is put at its end."""
        return np.clip((np.asarray(values, float) - self.low) / (self.high - self.low), 0, 1)

    def bar_edges(self) -> Floats:
        """Bars of a round width, of which a whole number lies between two ticks."""
        steps = len(self.ticks) - 1
        step = (self.high - self.low) / steps
        return np.linspace(self.low, self.high, steps * (4 if f"{step:e}"[0] == "2" else 5) + 1)


def _round_times(start_ms: int, end_ms: int, most: int) -> tuple[Ints, int, str]:
    """Milliseconds of at most so many equal periods that hold both times; and the period, as a count and a unit."""
    for count, unit in _TIME_STEPS:
        first, last = np.array([start_ms, end_ms], "datetime64[ms]").astype(f"datetime64[{unit}]").astype(np.int64)
        if last // count - first // count < most:
            break
    periods = np.arange(first // count, last // count + 2, dtype=np.int64) * count
    return periods.astype(f"datetime64[{unit}]").astype("datetime64[ms]").astype(np.int64), count, unit


def time_bars(start_ns: int, end_ns: int) -> tuple[Floats, str]:
    """The edges of round periods in seconds, and their length in words."""
    edges_ms, count, unit = _round_times(start_ns // 10**6, max(end_ns, start_ns + 10**9) // 10**6, _MOST_BARS)
    one = {"s": tr("second"), "m": tr("minute"), "h": tr("hour"), "D": tr("day"), "M": tr("month"), "Y": tr("year")}
    many = {
        "ms": tr("{count} ms", count=count),
        "s": tr("{count} seconds", count=count),
        "m": tr("{count} minutes", count=count),
        "h": tr("{count} hours", count=count),
        "D": tr("{count} days", count=count),
        "M": tr("{count} months", count=count),
        "Y": tr("{count} years", count=count),
    }
    return edges_ms / 1e3, (one if count == 1 else many)[unit]


def time_axis(start_s: float, end_s: float, absolute: bool) -> Axis:
    end_s = max(end_s, start_s + 1)
    if not absolute:
        title, ticks = tr("Time (s)"), Axis.around("", start_s, end_s).ticks
    else:
        marks_ms, _, unit = _round_times(round(start_s * 1e3), round(end_s * 1e3), _MOST_TIME_TICKS)
        ends = np.array([start_s * 1e3, end_s * 1e3 - 1], np.int64).astype("datetime64[ms]")
        days = np.unique(np.datetime_as_string(ends, "D"))
        title = tr("Time (UTC), {days}", days=" – ".join(days))
        hours = slice(11, 16) if len(days) == 1 else slice(5, 16)
        part = {"ms": slice(11, 21), "s": slice(11, 19), "m": slice(11, 16), "h": hours, "M": slice(7), "Y": slice(4)}
        texts = np.datetime_as_string(marks_ms.astype("datetime64[ms]"))
        ticks = {ms / 1e3: text[part.get(unit, slice(10))].replace("T", " ") for ms, text in zip(marks_ms, texts)}
    return Axis(title, start_s, end_s, {at: text for at, text in ticks.items() if start_s <= at <= end_s})
