"""A table's times: which columns hold them, and how they add up."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....solver.core import Ints
from ...common import quoted
from ..tables import SECOND_NS, Block, Table, columns
from ..values import numbers
from .date_parts import DateParts
from .time_column import EARLIEST_EPOCH_NS, LATEST_NS, NO_TIME, UNIT_NAMES, TimeChoice, TimeColumn, as_times
from .timestamps import DAY_NS


class TimeReader:
    """A time column, and the columns that are added to it: whole seconds, a date, or the parts of one."""

    def __init__(self, table: Table, parts: list[TimeColumn], spread: DateParts | None = None) -> None:
        self.table, self.parts, self._spread = table, parts, spread or DateParts()
        self.main = parts[0]
        self.columns = [*(part.column for part in parts), *reversed(self._spread.columns)]
        self.dated = any(part.dated for part in parts) or bool(self._spread.date)
        self.has_time_of_day = any(not part.unit_ns and not part.dated for part in parts) or bool(self._spread.clock)

    def parse(self, block: Block) -> Ints:
        terms = [part.parse(block.columns[part.column]) for part in self.parts]
        terms += [as_times(self._spread.parse(block))] if self._spread.columns else []
        total = np.zeros(block.size, np.int64)
        for times in terms:
            sound = (times != NO_TIME) & (total != NO_TIME)
            total = np.where(sound & (np.abs(total + times) < LATEST_NS), total + times, NO_TIME)
        return total

    def describe(self) -> str:
        units = {part.column: f" ({UNIT_NAMES[part.unit_ns]})" for part in self.parts if part.unit_ns}
        return " + ".join(quoted(self.table.names[column]) + units.get(column, "") for column in self.columns[::-1])

    def is_absolute(self, time_ns: Ints) -> bool:
        return self.dated or bool(len(time_ns) and np.median(time_ns[:9999]) >= EARLIEST_EPOCH_NS)


def _sampled_ns(table: Table, column: int, choice: TimeChoice) -> Ints:
    times = TimeColumn(table, column, choice, SECOND_NS).parse(table.sample(column))
    return times[times != NO_TIME]


def second_columns(table: Table) -> list[int]:
    return [column for column, name in enumerate(table.names) if columns.unit_of(name) == SECOND_NS]


def _holds_epochs(table: Table, column: int) -> bool:
    first = next(iter(table.sample(column)), None)
    return EARLIEST_EPOCH_NS <= numbers.real(first) * SECOND_NS < LATEST_NS


def split_seconds(table: Table, found: list[int], choice: TimeChoice) -> tuple[int, int] | None:
    """Among these columns, one that holds only parts of a second and one that holds only whole seconds."""
    plain = TimeChoice(date_order=choice.date_order)
    fine = [c for c in found if (columns.unit_of(table.names[c]) or SECOND_NS) < SECOND_NS]
    fine = [c for c in fine if np.mean(np.append(np.abs(_sampled_ns(table, c, plain)) < SECOND_NS, 1)) > 0.9]
    if len(fine) != 1:
        return None
    whole = [c for c in found if c != fine[0] and not (_sampled_ns(table, c, plain) % SECOND_NS).any()]
    whole.sort(key=lambda column: columns.unit_of(table.names[column]) != SECOND_NS)
    return (fine[0], whole[0]) if whole else None


def time_reader_of(table: Table, column: int, base: int | None, choice: TimeChoice) -> TimeReader:
    """The reader of this column, with the table's date column if the times have no date of their own."""
    parts = [TimeColumn(table, column, choice)]
    plain = TimeChoice(date_order=choice.date_order)
    if base is not None:
        parts.append(TimeColumn(table, base, plain, SECOND_NS))
    time_reader = TimeReader(table, parts)
    if time_reader.dated:
        return time_reader
    times = np.concatenate([part.parse(table.sample(part.column)) for part in parts])
    within_minute, within_day = (np.mean(np.append(times < most, 1)) > 0.9 for most in (61 * SECOND_NS, 2 * DAY_NS))
    spread = DateParts.of(table, date=within_day, clock=within_minute and not time_reader.has_time_of_day)
    date = columns.DATE.candidates(table.names, [column, base])
    has_clock = time_reader.has_time_of_day or bool(spread.clock)
    if not date and has_clock:  # "strike_date" goes with "strike_time"
        paired = ["date" if word == "time" else word for word in columns.words(time_reader.main.name)]
        date = [c for c, name in enumerate(table.names) if "date" in paired and columns.words(name) == paired]
    if date and within_day and not spread.date:
        day = TimeColumn(table, date[0], plain, day_only=has_clock)
        parts += [day] if day.dated else []
    return TimeReader(table, parts, spread)


def find_time_reader(table: Table, choice: TimeChoice, taken: Sequence[int | None] = ()) -> TimeReader | None:
    """The table's times, if it has a column for them."""
    base = columns.named(table, choice.base) if choice.base else None
    chosen = columns.named(table, choice.column) if choice.column else None
    found = columns.TIME.candidates(table.names, [*taken, base])
    if chosen is None and not found and base is None:  # a "date" column may hold the whole time
        found = columns.DATE.candidates(table.names, taken)
    epochs = [c for c in second_columns(table) if c not in (*taken, *found) and _holds_epochs(table, c)]
    both = found + epochs * (len(epochs) == 1)
    pair = split_seconds(table, both, choice) if base is None and len(both) > 1 else None
    if pair and chosen in (None, pair[0]):
        return time_reader_of(table, *pair, choice)
    column = columns.only(table, columns.TIME, found) if chosen is None else chosen
    return None if column is None else time_reader_of(table, column, base, choice)


def mend_midnight(time_readers: Sequence[TimeReader], event: Ints, time_ns: Ints) -> None:
    """Keep events whole where the clock starts again: at midnight for times of day, and after a leap second."""
    if not len(time_ns):
        return
    by_clock = any(time_reader.has_time_of_day for time_reader in time_readers)
    if by_clock and not any(time_reader.dated for time_reader in time_readers):
        ordered = np.sort(time_ns)
        gaps = np.diff(ordered, append=ordered[-1])
        if DAY_NS / 2 < gaps.max() < DAY_NS:  # a night's record: the small hours follow the evening
            time_ns[time_ns <= ordered[gaps.argmax()]] += DAY_NS
    daily = by_clock or abs(int(time_ns.max()) - DAY_NS) < 2 * SECOND_NS  # or numbers that count from midnight
    leaps = set().union(*(part.leap_seconds_ns for time_reader in time_readers for part in time_reader.parts))
    for period_ns in [DAY_NS] * daily + [SECOND_NS] * bool(leaps):
        latest = np.full(int(event.max()) + 2, NO_TIME, np.int64)
        np.maximum.at(latest, event, time_ns)
        behind = (event >= 0) & (
            np.abs(latest[event] - time_ns - period_ns) < (2 if period_ns == DAY_NS else 0.1) * SECOND_NS
        )
        if period_ns == SECOND_NS:
            behind &= np.isin(time_ns // SECOND_NS * SECOND_NS % DAY_NS, list(leaps))
        time_ns[behind] += period_ns
