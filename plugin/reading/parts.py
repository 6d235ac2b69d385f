"""What the log says of each file or sheet of the detections, and whether their times go together."""

from __future__ import annotations

from collections import Counter

import numpy as np
from qgis.core import QgsProcessingFeedback

from ...solver import Detections, InputError
from ...solver.core import Ints
from ..common import listed, quoted, tr
from .layout import Layout
from .tables import Table
from .times import time_doubts

SAMPLES_KEPT = 50  # of so many files


def describe_layouts(table: Table, layouts: list[Layout], feedback: QgsProcessingFeedback) -> None:
    for description in dict.fromkeys(layout.description for layout in layouts):
        titles = [part.title for part, layout in zip(table.parts, layouts) if layout.description == description]
        feedback.pushInfo(tr("Columns of {tables}: {columns}.", tables=listed(titles), columns=description))


def check_times(table: Table, layouts: list[Layout], detections: Detections, part: Ints) -> bool:
    """Warn of all that is doubtful. Returns whether the times count from 1970."""
    absolute: dict[bool, str] = {}
    undated: Counter[int] = Counter()
    bounds = np.searchsorted(part, np.arange(len(layouts) + 1, dtype=np.int64))
    for layout, start, end in zip(layouts, bounds, bounds[1:]):
        time_ns, sensor = detections.time_ns[start:end], detections.sensor[start:end]
        for position, time_reader in enumerate(layout.time_readers if end > start else ()):
            own = time_ns[sensor == layout.wide_sensors[position]] if layout.is_wide else time_ns
            for doubt in time_doubts(time_reader, own):
                table.warn(doubt)
        if len(layouts) > SAMPLES_KEPT:
            layout.time_readers[0].table.forget_sample()
        if end > start:
            is_absolute = layout.time_readers[0].is_absolute(time_ns)
            absolute.setdefault(is_absolute, layout.time_readers[0].table.title)
            undated.update(() if is_absolute else np.unique(sensor).tolist())
    if len(absolute) > 1:
        raise InputError(
            tr(
                "The times of {dated} have a date, and those of {undated} have none. Write them the same way.",
                dated=quoted(absolute[True]),
                undated=quoted(absolute[False]),
            )
        )
    if max(undated.values(), default=0) > 1:
        table.warn(
            tr(
                "The times in {table} have no date, and a sensor is in several of its files or sheets. If those are "
                "different days, they get mixed up: add a date column.",
                table=quoted(table.title),
            )
        )
    return True in absolute
