"""A date or a time of day that is spread over columns: year, month, day, hour and minute."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..tables import Block, Table, columns
from ..values import numbers
from .timestamps import full_year

_DATE = ("year|yr|yyyy|год|jahr", "month|mon|mo|месяц|monat", "day|dy|день|tag")
_CLOCK = ("hour|hours|hr|hh|час|stunde", "minute|minutes|min|минута")
_EPOCH = (1970, 1, 1)


def _found(table: Table, roles: Sequence[str]) -> list[int | None]:
    stems = [columns.stem(name) for name in table.names]
    return [next((c for c, stem in enumerate(stems) if stem in role.split("|")), None) for role in roles]


def part_columns(table: Table) -> list[int]:
    """Every column that is named like such a part."""
    return [column for column in _found(table, _DATE + _CLOCK) if column is not None]


@dataclass(frozen=True)
class DateParts:
    date: tuple[int, ...] = ()  # the columns of the year, month and day, or none
    clock: tuple[int, ...] = ()  # of the hour and minute, or none

    @classmethod
    def of(cls, table: Table, date: bool, clock: bool) -> DateParts:
        """The sets that are wanted, where the table has them whole."""

        def whole(roles: Sequence[str], wanted: bool) -> tuple[int, ...]:
            found = tuple(column for column in _found(table, roles) if column is not None)
            return found if wanted and len(found) == len(roles) else ()

        return cls(whole(_DATE, date), whole(_CLOCK, clock))

    @property
    def columns(self) -> tuple[int, ...]:
        return self.date + self.clock

    def _nanoseconds(self, cells: Sequence[Any]) -> int | None:
        try:
            parts = [int(numbers.real(cell)) for cell in cells]
            year, *rest = parts if self.date else [*_EPOCH, *parts]
            timestamp = datetime.datetime(full_year(year), *rest)  # type: ignore[arg-type]
        except (ValueError, OverflowError):
            return None
        return (timestamp - datetime.datetime(*_EPOCH)) // datetime.timedelta(seconds=1) * columns.SECOND_NS

    def parse(self, block: Block) -> list[int | None]:
        rows = list(zip(*(block.columns[column] for column in self.columns)))
        known = {cells: self._nanoseconds(cells) for cells in set(rows)}
        return [known[cells] for cells in rows]
