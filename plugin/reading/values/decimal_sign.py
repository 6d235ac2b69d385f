"""Whether 1.500 is one and a half or fifteen hundred. That is decided once for a file, by all of its numbers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any
from weakref import WeakKeyDictionary

from ....solver import InputError
from ...common import quoted, tr
from ..tables import Table
from .numbers import mark_shown, may_be_grouped

_VOTING_ROWS = 200
_votes: WeakKeyDictionary[Table, Counter[str]] = WeakKeyDictionary()


def _first_shown(values: Iterable[Any]) -> str:
    return next(filter(None, map(mark_shown, values)), "")


def _columns_by_mark(table: Table) -> Counter[str]:
    if table not in _votes:
        _votes[table] = Counter(_first_shown(table.sample(c)[:_VOTING_ROWS]) for c in range(len(table.names)))
    return _votes[table]


def file_mark(table: Table) -> str:
    """The decimal sign that most of its columns show: a point if none shows one, and empty for a tie."""
    votes = _columns_by_mark(table)
    return "," if votes[","] > votes["."] else "." if votes["."] > votes[","] or not votes["."] else ""


def decimal_mark(table: Table, column: int) -> str:
    """The file's, unless the column itself shows the other. The run stops if a value could be read both ways."""
    sample = table.sample(column)
    mark = file_mark(table)
    if own := _first_shown(sample):
        if own != mark and (doubtful := [value for value in sample if may_be_grouped(value, own)]):
            table.warn(
                tr(
                    "Column {column} of {table} has another decimal sign than other columns, and its {value} is read "
                    "with decimals. If it is meant as thousands, save all the numbers in one way.",
                    column=quoted(table.names[column]),
                    table=quoted(table.title),
                    value=quoted(doubtful[0]),
                )
            )
        return own
    if _columns_by_mark(table)[mark] and mark:
        return mark
    unclear = [value for value in sample if may_be_grouped(value, ",") or (not mark and may_be_grouped(value, "."))]
    if not unclear:
        return "."
    if own := _first_shown(table.values(column)):
        return own
    raise InputError(
        tr(
            "In column {column}, {value} could have a decimal {sign} or a thousands separator. "
            "Save the numbers with a decimal point and no separators.",
            column=quoted(table.names[column]),
            value=quoted(unclear[0]),
            sign=tr("comma") if "," in unclear[0] else tr("point"),
        )
    )
