"""Columns of times, in any spelling, as whole nanoseconds."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from itertools import islice
from typing import Any

import numpy as np

from ....solver import InputError
from ....solver.core import Ints
from ...common import quoted, tr
from ..tables import SECOND_NS, Table, columns
from ..values import numbers
from .timestamps import (
    DAY_NS,
    DateOrder,
    TimestampParser,
    date_order,
    day_text,
    has_open_order,
    looks_like_timestamp,
    zone_in_name,
)

NO_TIME = np.iinfo(np.int64).min
LATEST_NS = 4_600_000_000 * SECOND_NS  # the year 2115: the difference of any two times still fits in 64 bits
EARLIEST_EPOCH_NS = 315_532_800 * SECOND_NS  # 1980: smaller numbers are relative times
UNITS_NS = (None, SECOND_NS, 10**6, 10**3, 1)  # by position in the TIME_UNIT parameter
UNIT_NAMES = {SECOND_NS: "s", 10**6: "ms", 10**3: "µs", 1: "ns"}


@dataclass(frozen=True)
class TimeChoice:
    """What the user said about the times. Empty means automatic."""

    column: str = ""
    base: str = ""
    unit_ns: int | None = None
    date_order: DateOrder = DateOrder.AUTOMATIC


def as_times(times: Iterable[int | None]) -> Ints:
    return np.array([t if t is not None and abs(t) < LATEST_NS else NO_TIME for t in times], np.int64)


class TimeColumn:
    """One column. Its first values decide whether it holds numbers, dates with times, or times of day."""

    def __init__(
        self, table: Table, column: int, choice: TimeChoice, last_resort_ns: int | None = None, day_only: bool = False
    ) -> None:
        self.column, self.name = column, table.names[column]
        self.unit_ns: int | None = None  # None for dates and times of day
        self.dated, self._day_only = False, day_only
        self.double_step_ns = 0.0  # where the numbers have been through a double
        self.leap_seconds_ns: set[int] = set()
        sample = (table.sample(column) or list(islice(table.values(column), 2000)))[:300]
        is_date = day_only or bool(columns.DATE.candidates([self.name]))
        if is_date or 2 * sum(map(looks_like_timestamp, sample)) > sum(numbers.exact(v) is not None for v in sample):
            order = choice.date_order
            if not order and any(map(has_open_order, sample)):
                order = date_order(table.values(column), self.name)
            self._parser = TimestampParser(order, zone_in_name(self.name))
            timestamps = list(filter(None, map(self._parser, sample)))
            self.dated = 2 * sum(timestamp.dated for timestamp in timestamps) > len(timestamps)
        else:
            marked = any(isinstance(value, str) and ("," in value or value.count(".") > 1) for value in sample)
            self._mark = numbers.decimal_mark(table.values(column), self.name) if marked else "."
            self._settle_unit(sample, choice.unit_ns or columns.unit_of(self.name), last_resort_ns)

    def _settle_unit(self, sample: list[Any], unit_ns: int | None, last_resort_ns: int | None) -> None:
        values = sorted(
            number for number in (numbers.exact(value, self._mark) for value in sample) if number is not None
        )
        typical = values[len(values) // 2] if values else Decimal(0)
        epochs = [unit for unit in UNIT_NAMES if EARLIEST_EPOCH_NS <= typical * unit < LATEST_NS]
        self.unit_ns = unit_ns or (epochs[0] if epochs else last_resort_ns if values else 1)
        if self.unit_ns is None:
            raise InputError(
                tr(
                    'Column {column} holds numbers such as {value}, and their unit is unknown. Set "Time unit", or end '
                    'the column\'s name with the unit, as in "time_us". Dates that became numbers must be exported '
                    "as text.",
                    column=quoted(self.name),
                    value=typical,
                )
            )
        if abs(typical) * self.unit_ns >= LATEST_NS:
            raise InputError(
                tr(
                    'Read in {unit}, the times in column {column} lie beyond the year 2115. Set the right "Time unit".',
                    unit=UNIT_NAMES[self.unit_ns],
                    column=quoted(self.name),
                )
            )
        # Text that was printed from doubles shows it: each value is one, in its shortest or its exact spelling.
        nearest = [(value, float(value)) for value in values]
        if all(Decimal(repr(f)) == v or abs(Decimal(f) - v) * self.unit_ns <= Decimal("0.5") for v, f in nearest):
            self.double_step_ns = math.ulp(float(typical)) * self.unit_ns

    def parse(self, values: Sequence[Any]) -> Ints:
        """NO_TIME where a value is empty or unreadable."""
        if self.unit_ns and set(map(type, values)) <= {str, int}:
            try:
                whole = np.fromiter(map(int, values), np.int64, len(values))
            except (ValueError, OverflowError):
                pass  # not all whole numbers: take them one by one
            else:
                limit = LATEST_NS // self.unit_ns
                return np.where((-limit < whole) & (whole < limit), whole * self.unit_ns, NO_TIME)
        return as_times(map(self._number if self.unit_ns else self._timestamp, values))

    def _number(self, value: Any) -> int | None:
        unit_ns = self.unit_ns or 1
        if type(value) is str and len(value) < 40:
            whole, _, fraction = value.partition(self._mark)
            if (whole + fraction).isdecimal() and 10 ** len(fraction) <= unit_ns:
                return int(whole + fraction) * (unit_ns // 10 ** len(fraction))
        number = numbers.exact(value, self._mark)
        return None if number is None else int((number * unit_ns).to_integral_value(ROUND_HALF_UP))

    def _timestamp(self, value: Any) -> int | None:
        timestamp = self._parser(day_text(value) if self._day_only else value)
        if timestamp is None or timestamp.dated != self.dated:
            return None
        if timestamp.leap:
            self.leap_seconds_ns.add(timestamp.ns // SECOND_NS * SECOND_NS % DAY_NS)
        return timestamp.ns
