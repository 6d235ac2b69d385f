"""Warnings about parts of a time that a table seems to hold, and that were not read."""

from __future__ import annotations

import re

import numpy as np
from qgis.core import QgsProcessingFeedback

from ....solver.core import Ints
from ...common import listed, quoted, tr
from ..tables import SECOND_NS, Table, columns
from .date_parts import part_columns
from .time_column import EARLIEST_EPOCH_NS
from .time_reader import TimeReader, second_columns
from .timestamps import DAY_NS, TimestampParser

_LOCAL_ZONE = re.compile(r"local|ces?t|ees?t|[ecmp][sd]t|[bij]st|msk|aest")
_ZONE_COLUMNS = {"tz", "timezone", "utcoffset", "tzoffset"}


def _holds_dates(table: Table, column: int) -> bool:
    """Relative times that are shown as 1970 do not count."""
    timestamps = list(map(TimestampParser(), table.sample(column)[:20]))
    return bool(timestamps) and all(timestamp and timestamp.ns > EARLIEST_EPOCH_NS for timestamp in timestamps)


def _unread(time_reader: TimeReader, time_ns: Ints) -> list[str]:
    """The columns that could hold what times without a date lack."""
    table = time_reader.table
    found = {*part_columns(table), *columns.DATE.candidates(table.names)}
    found.update(column for column in range(len(table.names)) if _holds_dates(table, column))
    if np.ptp(time_ns) < SECOND_NS and (time_reader.main.unit_ns or SECOND_NS) < SECOND_NS:
        found.update(second_columns(table))
    return [table.names[column] for column in sorted(found) if column not in time_reader.columns]


def warn_of_unread_parts(time_reader: TimeReader, time_ns: Ints, feedback: QgsProcessingFeedback) -> None:
    if not len(time_ns):
        return
    said_local = _LOCAL_ZONE.fullmatch(columns.TIME.header(time_reader.main.name).zone.lower())
    if not time_reader.main.unit_ns and (
        said_local or _ZONE_COLUMNS & {columns.TIME.header(name).whole for name in time_reader.table.names}
    ):
        feedback.pushWarning(
            tr(
                "Times without an offset in column {column} are read as UTC. If they are local, put the offset in "
                'its name, as in "Time (UTC+2)".',
                column=quoted(time_reader.main.name),
            )
        )
    if not time_reader.is_absolute(time_ns) and (names := _unread(time_reader, time_ns)):
        feedback.pushWarning(
            tr(
                "The times have no date, and {names} could not be added to them. Times that start again each day or "
                'second get mixed up. Choose the column to add as "{label}", or join the columns into one.',
                names=listed(names),
                label=tr(columns.DATE.label),
            )
        )
    if (
        time_reader.dated
        and time_reader.main.unit_ns
        and not time_reader.has_time_of_day
        and (time_ns % DAY_NS < 61 * SECOND_NS).all()
    ):
        feedback.pushWarning(
            tr(
                "Read as {time}, every time falls in the first minute of its day. If hours and minutes have columns "
                'of their own, name them "hour" and "minute".',
                time=time_reader.describe(),
            )
        )
