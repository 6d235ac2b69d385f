"""Layers of strikes, from this plugin or from elsewhere."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsProcessingContext, QgsProcessingFeedback

from ...solver import InputError, Work
from ...solver.core import Floats, Ints, Mask
from ..common import listed, quoted, tr
from .tables import Table, columns
from .times import NO_TIME, TimeChoice, find_time_reader, warn_of_unread_parts
from .values import PositionReader, event_text, numbers


@dataclass
class StrokeTable:
    """One entry for every row of the table."""

    ids: list[str]  # the event column, or else the row's number
    lon: Floats  # NaN where there is no position
    lat: Floats
    time_ns: Ints | None  # NO_TIME where there is none; None without a time column
    absolute: bool
    numbers: dict[str, Floats]  # NaN where there is none

    def usable(self, wanted: Mask, lacking: str, feedback: QgsProcessingFeedback) -> Ints:
        """The rows that have a position and are `wanted`, with a warning about the rest."""
        usable = np.isfinite(self.lon) & wanted
        if not usable.all():
            feedback.pushWarning(
                tr(
                    "Strikes left out because they lack {lacking}: {count:,}, such as {examples}.",
                    lacking=lacking,
                    count=int((~usable).sum()),
                    examples=listed((self.ids[row] for row in np.flatnonzero(~usable)), 3),
                )
            )
        return np.flatnonzero(usable)


def read_strokes(
    table: Table,
    time: TimeChoice | None,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
    work: Work,
    number_columns: Sequence[str] = (),
) -> StrokeTable:
    """With no `time`, times are not read. Of the `number_columns`, those that the table has are read."""
    reader = PositionReader(table, context)
    label = next(iter(columns.EVENT.candidates(table.names) or columns.SENSOR.candidates(table.names)), None)
    time_reader = None if time is None else find_time_reader(table, time, [label])
    folded = [name.casefold() for name in table.names]
    extra = {name: folded.index(name) for name in number_columns if name in folded}
    wanted = [
        *reader.columns,
        *extra.values(),
        *(time_reader.columns if time_reader else []),
        *([] if label is None else [label]),
    ]

    ids: list[str] = []
    places, times = [np.empty((2, 0))], [np.empty(0, np.int64)]
    values: dict[str, list[float]] = {name: [] for name in extra}
    for block in table.blocks(wanted, reader.from_geometry):
        work.progress(block.share_done)
        labels = [""] * block.size if label is None else map(event_text, block.columns[label])
        ids += [text or str(row) for row, text in enumerate(labels, len(ids) + 1)]
        places.append(reader.read(block))
        times += [time_reader.parse(block)] if time_reader else []
        for name, column in extra.items():
            values[name] += map(numbers.real, block.columns[column])
    lon, lat = np.concatenate(places, axis=1)
    if len(lon) and np.isnan(lon).all():
        raise InputError(
            tr("No strike in {table} has a possible position. Check the layer's CRS.", table=quoted(table.title))
        )
    rows = StrokeTable(ids, lon, lat, None, False, {name: np.array(values[name], float) for name in extra})
    if time_reader:
        rows.time_ns = np.concatenate(times)
        known = rows.time_ns[rows.time_ns != NO_TIME]
        rows.absolute = time_reader.is_absolute(known)
        feedback.pushInfo(tr("Times of {table}: {time}.", table=quoted(table.title), time=time_reader.describe()))
        warn_of_unread_parts(time_reader, known, feedback)
    return rows
