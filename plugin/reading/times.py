"""Columns of times, in any spelling, as whole nanoseconds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from itertools import islice
from typing import Any

import numpy as np

from ...solver import InputError
from ...solver.arrays import Ints
from ..text import quoted, tr
from . import columns, numbers
from .columns import SECOND_NS
from .moments import DAY_NS, DateOrder, MomentParser, date_order, has_open_order, looks_like_moment
from .table import Block, Table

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


class TimeColumn:
    """One column. Its first values decide whether it holds numbers, dates with times, or times of day."""

    def __init__(self, table: Table, column: int, choice: TimeChoice, last_resort_ns: int | None = None) -> None:
        self.column, self.name = column, table.names[column]
        self.unit_ns: int | None = None  # None for dates and clocks
        self.dated = False
        self.double_step_ns = 0.0  # where the numbers have been through a double
        self.leap_seconds_ns: set[int] = set()
        sample = (table.sample(column) or list(islice(table.values(column), 2000)))[:300]
        is_date = bool(columns.DATE.candidates([self.name]))
        if is_date or 2 * sum(map(looks_like_moment, sample)) > sum(numbers.exact(v) is not None for v in sample):
            order = choice.date_order
            if not order and any(map(has_open_order, sample)):
                order = date_order(table.values(column), self.name)
            self._parser = MomentParser(order)
            moments = list(filter(None, map(self._parser, sample)))
            self.dated = 2 * sum(moment.dated for moment in moments) > len(moments)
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
                    'the column\'s name with the unit, as in "time_us".',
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
        times = map(self._number if self.unit_ns else self._moment, values)
        return np.array([t if t is not None and abs(t) < LATEST_NS else NO_TIME for t in times], np.int64)

    def _number(self, value: Any) -> int | None:
        unit_ns = self.unit_ns or 1
        if type(value) is str and len(value) < 40:
            whole, _, fraction = value.partition(self._mark)
            if (whole + fraction).isdecimal() and 10 ** len(fraction) <= unit_ns:
                return int(whole + fraction) * (unit_ns // 10 ** len(fraction))
        number = numbers.exact(value, self._mark)
        return None if number is None else int((number * unit_ns).to_integral_value(ROUND_HALF_UP))

    def _moment(self, value: Any) -> int | None:
        moment = self._parser(value)
        if moment is None or moment.dated != self.dated:
            return None
        if moment.leap:
            self.leap_seconds_ns.add(moment.ns // SECOND_NS * SECOND_NS % DAY_NS)
        return moment.ns


class Clock:
    """A time column, and the columns that are added to it: whole seconds, a date, or both."""

    def __init__(self, parts: list[TimeColumn]) -> None:
        self.parts = parts
        self.main = parts[0]
        self.columns = [part.column for part in parts]

    def parse(self, block: Block) -> Ints:
        total = np.zeros(block.size, np.int64)
        for part in self.parts:
            times = part.parse(block.columns[part.column])
            sound = (times != NO_TIME) & (total != NO_TIME)
            total = np.where(sound & (np.abs(total + times) < LATEST_NS), total + times, NO_TIME)
        return total

    def describe(self) -> str:
        units = (f" ({UNIT_NAMES[part.unit_ns]})" if part.unit_ns else "" for part in self.parts)
        return " + ".join(reversed([quoted(part.name) + unit for part, unit in zip(self.parts, units)]))

    @property
    def has_time_of_day(self) -> bool:
        return any(not part.unit_ns and not part.dated for part in self.parts)

    def is_absolute(self, time_ns: Ints) -> bool:
        return any(part.dated for part in self.parts) or bool(
            len(time_ns) and np.median(time_ns[:9999]) >= EARLIEST_EPOCH_NS
        )


def _sampled_ns(table: Table, column: int, choice: TimeChoice) -> Ints:
    times = TimeColumn(table, column, choice, SECOND_NS).parse(table.sample(column))
    return times[times != NO_TIME]


def _split_seconds(table: Table, found: list[int], choice: TimeChoice) -> tuple[int, int] | None:
    """Among these columns, one that holds only parts of a second and one that holds only whole seconds."""
    plain = TimeChoice(date_order=choice.date_order)
    fine = [c for c in found if (columns.unit_of(table.names[c]) or SECOND_NS) < SECOND_NS]
    fine = [c for c in fine if np.mean(np.append(np.abs(_sampled_ns(table, c, plain)) < SECOND_NS, 1)) > 0.9]
    if len(fine) != 1:
        return None
    whole = [c for c in found if c != fine[0] and not (_sampled_ns(table, c, plain) % SECOND_NS).any()]
    whole.sort(key=lambda column: columns.unit_of(table.names[column]) != SECOND_NS)
    return (fine[0], whole[0]) if whole else None


def clock_of(table: Table, column: int, base: int | None, choice: TimeChoice) -> Clock:
    """The clock of this column, with the table's date column if the times have no date of their own."""
    parts = [TimeColumn(table, column, choice)]
    plain = TimeChoice(date_order=choice.date_order)
    if base is not None:
        parts.append(TimeColumn(table, base, plain, SECOND_NS))
    date = columns.DATE.candidates(table.names, [column, base])
    if date and not any(part.dated for part in parts):
        times = np.concatenate([part.parse(table.sample(part.column)) for part in parts])
        day = TimeColumn(table, date[0], plain)
        if day.dated and np.mean(np.append(times < 2 * DAY_NS, 1)) > 0.9:
            parts.append(day)
    return Clock(parts)


def find_clock(table: Table, choice: TimeChoice, taken: Sequence[int | None] = ()) -> Clock | None:
    """The table's times, if it has a column for them."""
    base = columns.named(table, choice.base) if choice.base else None
    chosen = columns.named(table, choice.column) if choice.column else None
    found = columns.TIME.candidates(table.names, [*taken, base])
    if chosen is None and not found and base is None:  # a "date" column may hold the whole time
        found = columns.DATE.candidates(table.names, taken)
    pair = _split_seconds(table, found, choice) if base is None and len(found) > 1 else None
    if pair and chosen in (None, pair[0]):
        return clock_of(table, *pair, choice)
    column = columns.only(table, columns.TIME, found) if chosen is None else chosen
    return None if column is None else clock_of(table, column, base, choice)


def mend_midnight(clock: Clock, event: Ints, time_ns: Ints) -> None:
    """Keep events whole where the clock starts again: at midnight for times of day, and after a leap second."""
    if not len(time_ns):
        return
    if clock.has_time_of_day and not any(part.dated for part in clock.parts):
        ordered = np.sort(time_ns)
        gaps = np.diff(ordered, append=ordered[-1])
        if DAY_NS / 2 < gaps.max() < DAY_NS:  # a night's record: the small hours follow the evening
            time_ns[time_ns <= ordered[gaps.argmax()]] += DAY_NS
    leaps = set().union(*(part.leap_seconds_ns for part in clock.parts))
    for period_ns in [DAY_NS] * clock.has_time_of_day + [SECOND_NS] * bool(leaps):
        latest = np.full(int(event.max()) + 2, NO_TIME)
        np.maximum.at(latest, event, time_ns)
        behind = (event >= 0) & (
            np.abs(latest[event] - time_ns - period_ns) < (2 if period_ns == DAY_NS else 0.1) * SECOND_NS
        )
        if period_ns == SECOND_NS:
            behind &= np.isin(time_ns // SECOND_NS * SECOND_NS % DAY_NS, list(leaps))
        time_ns[behind] += period_ns
