"""A table's times: which columns hold them, and how they add up."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from qgis.core import QgsProcessingFeedback

from ...solver.arrays import Ints
from ..text import listed, quoted, tr
from . import columns
from .columns import SECOND_NS
from .dateparts import DateParts, part_columns
from .moments import DAY_NS, MomentParser
from .table import Block, Table
from .times import EARLIEST_EPOCH_NS, LATEST_NS, NO_TIME, UNIT_NAMES, TimeChoice, TimeColumn, as_times

_LOCAL_ZONE = re.compile(r"local|ces?t|ees?t|[ecmp][sd]t|[bij]st|msk|aest")


class Clock:
    """A time column, and the columns that are added to it: whole seconds, a date, or the parts of one."""

    def __init__(self, table: Table, parts: list[TimeColumn], spread: DateParts | None = None) -> None:
        self._table, self.parts, self._spread = table, parts, spread or DateParts()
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
        return " + ".join(quoted(self._table.names[column]) + units.get(column, "") for column in self.columns[::-1])

    def is_absolute(self, time_ns: Ints) -> bool:
        return self.dated or bool(len(time_ns) and np.median(time_ns[:9999]) >= EARLIEST_EPOCH_NS)

    def warn_of_doubts(self, time_ns: Ints, feedback: QgsProcessingFeedback) -> None:
        """About a zone that is not applied, and dates that are not read."""
        table = self._table
        if not self.main.unit_ns and any(map(_LOCAL_ZONE.fullmatch, columns.words(self.main.name))):
            feedback.pushWarning(
                tr(
                    "Times without an offset in column {column} are read as UTC. If they are local, put the offset in "
                    'its name, as in "Time (UTC+2)".',
                    column=quoted(self.main.name),
                )
            )
        unread = [] if self.is_absolute(time_ns) else sorted({*_date_columns(table), *part_columns(table)})
        if names := [table.names[column] for column in unread if column not in self.columns]:
            feedback.pushWarning(
                tr(
                    "The times have no date, and {names} could not be added to them. Times that start again each day "
                    'or hour get mixed up. Choose a date as "{label}", or join the columns into one.',
                    names=listed(names),
                    label=tr(columns.DATE.label),
                )
            )


def _date_columns(table: Table) -> list[int]:
    """The columns, whatever their names, that begin with dates. Relative times that are shown as 1970 do not count."""
    parse = MomentParser()
    samples = ([parse(value) for value in table.sample(column)[:20]] for column in range(len(table.names)))
    return [
        c
        for c, moments in enumerate(samples)
        if moments and all(moment and moment.ns > EARLIEST_EPOCH_NS for moment in moments)
    ]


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
    clock = Clock(table, parts)
    if clock.dated:
        return clock
    times = np.concatenate([part.parse(table.sample(part.column)) for part in parts])
    within_minute, within_day = (np.mean(np.append(times < most, 1)) > 0.9 for most in (61 * SECOND_NS, 2 * DAY_NS))
    spread = DateParts.of(table, date=within_day, clock=within_minute and not clock.has_time_of_day)
    date = columns.DATE.candidates(table.names, [column, base])
    if not date and (clock.has_time_of_day or spread.clock):  # only these plainly lack a date
        date = [c for c, name in enumerate(table.names) if "date" in columns.words(name) and c not in clock.columns]
        date = date if len(date) == 1 else []
    if date and within_day and not spread.date:
        day = TimeColumn(table, date[0], plain, is_date=True)
        parts += [day] if day.dated else []
    return Clock(table, parts, spread)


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
    if clock.has_time_of_day and not clock.dated:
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
