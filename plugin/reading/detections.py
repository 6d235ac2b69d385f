"""The table of detections."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsProcessingFeedback

from ...solver import Detections, InputError, Work
from ...solver.core import Floats, Ints
from ..common import listed, quoted, tr
from . import skipped
from .layout import DetectionChoice, Layout, find_layout
from .sensors import Sensors
from .skipped import Skipped
from .tables import Block, Table, is_empty
from .times import NO_TIME, checked_resolution_ns, mend_midnight, warn_of_unread_parts
from .values import EventIndex, SensorIndex, codes, id_text, loose, numbers

_WAVE_NS = 100_000_000  # longer than any wave takes to cross the globe


@dataclass
class DetectionTable:
    """The usable detections of a table, and an account of the rest."""

    table: Table
    layout: Layout
    detections: Detections
    row: Ints  # each detection's row in the table, from 0
    rows: int
    events: list[str]  # ids by event number; none until an unlabelled table has been grouped
    skipped: Skipped
    absolute: bool  # the times count from 1970
    resolution_ns: float

    @property
    def labelled(self) -> bool:
        return self.layout.is_wide or self.layout.event is not None


class _Reader:
    def __init__(self, layout: Layout, sensors: Sensors, index: SensorIndex) -> None:
        self.layout, self.sensors, self.index = layout, sensors, index
        self.events, self.skipped = EventIndex(), Skipped()
        self.rows = 0
        self.bad_bearings: Counter[str] = Counter()
        self.parts: list[Detections] = []
        self.row_parts: list[Ints] = []

    def read(self, block: Block) -> None:
        layout = self.layout
        if layout.event is not None:
            event = codes(block.columns[layout.event], self.events)
        elif layout.is_wide:
            event = codes(range(self.rows + 1, self.rows + block.size + 1), self.events)
        else:
            event = np.full(block.size, -1, np.int64)
        bearing = None if layout.bearing is None else self._bearings(block.columns[layout.bearing])
        overfull = np.zeros(block.size, bool)
        overfull[block.overfull] = True
        for position, time_reader in enumerate(layout.time_readers):
            if layout.sensor is None:
                sensor = np.full(block.size, layout.wide_sensors[position], np.int64)
            else:
                sensor = codes(block.columns[layout.sensor], self.index)
            time_ns = time_reader.parse(block)
            sound = (sensor >= 0) & (time_ns != NO_TIME) & ~overfull
            for row in np.flatnonzero(~sound).tolist():
                cells = [block.columns[column][row] for column in reversed(time_reader.columns)]
                self._skip(block, row, int(event[row]), int(sensor[row]), cells, bool(overfull[row]))
            self.parts.append(Detections(event, sensor, time_ns, bearing).take(np.flatnonzero(sound)))
            self.row_parts.append(np.flatnonzero(sound).astype(np.int32) + self.rows)
        self.rows += block.size

    def _bearings(self, cells: Sequence[object]) -> Floats:
        bearing = np.array(list(map(numbers.degrees, cells)), float)
        bearing[np.abs(bearing) > 360] = np.nan  # such as -999 for none
        self.bad_bearings.update(
            str(cells[row]) for row in np.flatnonzero(np.isnan(bearing)) if not is_empty(cells[row])
        )
        return bearing

    def _skip(self, block: Block, row: int, event: int, sensor: int, cells: list[object], overfull: bool) -> None:
        if self.layout.sensor is None and is_empty(cells[-1]):
            return  # in a wide table, a sensor that did not hear the strike
        name = self.sensors.ids[sensor] if sensor >= 0 else id_text(block.columns[self.layout.sensor or 0][row])
        value = " ".join(map(id_text, cells))
        if overfull:
            status = skipped.EXTRA_VALUES
        elif sensor < 0:
            status, value = skipped.UNKNOWN_SENSOR, name
        else:
            status, value = (
                (skipped.EMPTY_TIME, name) if any(map(is_empty, cells)) else (skipped.UNREADABLE_TIME, value)
            )
        self.skipped.add(self.rows + row, event, name, status, value)


def _join_respelled(ids: list[str], detections: Detections, skipped_rows: Skipped) -> list[str]:
    """Make one event of "a7" and "A7" if they are simultaneous and share no sensor. Returns the ids that remain."""
    if "".join(ids).isdigit() and not any(text[0] == "0" and text != "0" for text in ids):
        return ids
    first: dict[str, int] = {}
    own = np.arange(len(ids), dtype=np.int64)
    leader = np.array([first.setdefault(loose(text), number) for number, text in enumerate(ids)], np.int64)
    if len(first) == len(ids):
        return ids
    by_event = np.argsort(detections.event, kind="stable")
    bounds = np.searchsorted(detections.event[by_event], np.arange(len(ids) + 1, dtype=np.int64))
    for event in np.flatnonzero(leader != own):
        rows = np.concatenate([by_event[bounds[one] : bounds[one + 1]] for one in (event, leader[event])])
        if len(set(detections.sensor[rows])) < len(rows) or (len(rows) and np.ptp(detections.time_ns[rows]) > _WAVE_NS):
            leader[event] = event
    number = np.append((np.cumsum(leader == own, dtype=np.int64) - 1)[leader], -1).astype(np.int32)
    detections.event, skipped_rows.event = number[detections.event], number[skipped_rows.event].tolist()
    return [text for text, kept in zip(ids, leader == own) if kept]


def read_detections(
    table: Table,
    sensors: Sensors,
    choice: DetectionChoice,
    feedback: QgsProcessingFeedback,
    work: Work,
    labels: bool = True,
) -> DetectionTable:
    """Without `labels`, events and bearings are not read."""
    index = SensorIndex(sensors.ids)
    layout = find_layout(table, index, choice, feedback, labels)
    reader = _Reader(layout, sensors, index)
    for block in table.blocks(layout.columns):
        reader.read(block)
        work.progress(block.share_done)
    if not sum(map(len, reader.parts)):
        why = " ".join(reader.skipped.summaries()) or tr("It has no rows: check its filter or selection.")
        raise InputError(tr("{table} holds no usable detection. {why}", table=quoted(table.title), why=why))
    reader.skipped.warn(feedback)
    if reader.bad_bearings:
        feedback.pushWarning(
            tr(
                "Bearings that are not degrees from 0 to 360 are not used: {count:,}, such as {examples}.",
                count=sum(reader.bad_bearings.values()),
                examples=listed(reader.bad_bearings, 3),
            )
        )
    detections = Detections.join(reader.parts)
    reader.parts.clear()
    events = _join_respelled(reader.events.ids(), detections, reader.skipped)
    mend_midnight(layout.time_readers, detections.event, detections.time_ns)
    warn_of_unread_parts(layout.time_readers[0], detections.time_ns, feedback)
    return DetectionTable(
        table=table,
        layout=layout,
        detections=detections,
        row=np.concatenate(reader.row_parts),
        rows=reader.rows,
        events=events,
        skipped=reader.skipped,
        absolute=layout.time_readers[0].is_absolute(detections.time_ns),
        resolution_ns=checked_resolution_ns(layout.time_readers, detections.time_ns, feedback),
    )
