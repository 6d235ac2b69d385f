"""The table of detections."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from qgis.core import QgsProcessingFeedback

from ...solver import Detections, InputError, Work
from ...solver.core import Floats, Ints
from ..common import exact_time, listed, place, quoted, tr
from . import skipped
from .amplitudes import warn_of_unreadable
from .events import ids_restart, join_respelled
from .layout import DetectionChoice, Layout, find_layout
from .parts import SAMPLES_KEPT, check_times, describe_layouts
from .sensors import Sensors
from .skipped import Skipped
from .tables import Block, Table, columns, is_empty
from .times import NO_TIME, TimeReader, mend_midnight
from .values import EventIndex, SensorIndex, codes, id_text, numbers


@dataclass
class DetectionTable:
    """The usable detections of a table, and an account of the rest."""

    table: Table
    layout: Layout  # of its first file or sheet
    detections: Detections
    row: Ints  # each detection's row in the table, from 0
    rows: int
    events: list[str]  # ids by event number; none until an unlabelled table has been grouped
    skipped: Skipped
    absolute: bool  # the times count from 1970
    resolution_ns: float  # 0 until it has been checked
    time_readers: list[TimeReader]  # of all its files or sheets
    uniform: bool = True  # all its files or sheets are read alike
    doubts: list[str] = field(default_factory=list)  # warnings of a likely slip, which a report repeats
    amplitudes_stated: bool = False  # the user chose their column, or its header has their unit

    @property
    def labelled(self) -> bool:
        return self.layout.is_wide or self.layout.event is not None


def _degrees_in(name: str) -> float:
    header = columns.BEARING.header(name)
    return (header.unit == "rad" and header.unit_size) or 1.0


class _Reader:
    layout: Layout  # of the file or sheet that is being read

    def __init__(self, sensors: Sensors, index: SensorIndex) -> None:
        self.sensors, self.index = sensors, index
        self.events, self.skipped = EventIndex(), Skipped()
        self.rows = 0
        self.bad_bearings: Counter[str] = Counter()
        self.bad_amplitudes: Counter[str] = Counter()
        self.parts: list[Detections] = []
        self.row_parts: list[Ints] = []

    def read(self, block: Block, layout: Layout, title: str) -> None:
        """`title` is the file's or sheet's, if there are several."""
        self.layout, self.title = layout, title
        if layout.event is not None:
            event = codes(block.columns[layout.event], self.events)
        elif layout.is_wide:
            event = codes(range(self.rows + 1, self.rows + block.size + 1), self.events)
        else:
            event = np.full(block.size, -1, np.int64)
        unit = 1.0 if layout.bearing is None else _degrees_in(layout.time_readers[0].table.names[layout.bearing])
        bearing = None if layout.bearing is None else self._bearings(block.columns[layout.bearing], unit)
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
                cells = [block.columns[column][row] for column in time_reader.written]
                if layout.sensor is not None or not is_empty(block.columns[time_reader.main.column][row]):
                    # In a wide table, an empty cell is a sensor that did not hear the strike.
                    self._skip(block, row, int(event[row]), int(sensor[row]), cells, bool(overfull[row]))
            column = layout.amplitudes.get(position)
            amplitude = column.read(block, self.bad_amplitudes) if column else None
            self.parts.append(Detections(event, sensor, time_ns, bearing, amplitude).take(np.flatnonzero(sound)))
            self.row_parts.append(np.flatnonzero(sound).astype(np.int32) + self.rows)
        self.rows += block.size

    def _bearings(self, cells: Sequence[object], unit: float) -> Floats:
        bearing = np.array(list(map(numbers.degrees, cells)), float) * unit
        bearing[np.abs(bearing) > 360] = np.nan  # such as -999 for none
        self.bad_bearings.update(
            str(cells[row]) for row in np.flatnonzero(np.isnan(bearing)) if not is_empty(cells[row])
        )
        return bearing

    def _skip(self, block: Block, row: int, event: int, sensor: int, cells: list[object], overfull: bool) -> None:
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
        self.skipped.add(self.rows + row, event, name, status, value, self.title)


def _even_out(parts: list[Detections]) -> None:
    """Either all of them have bearings, or none. So too with amplitudes."""
    for name in ("bearing_deg", "amplitude_v_m"):
        values = [getattr(part, name) for part in parts]
        wanted = any(own is not None and not np.isnan(own).all() for own in values)
        for part, own in zip(parts, values):
            setattr(part, name, None if not wanted else np.full(len(part), np.nan) if own is None else own)


def _renumber(detections: Detections, skipped_rows: Skipped, number: Ints) -> None:
    detections.event = number[detections.event].astype(np.int32)
    skipped_rows.event = number[skipped_rows.event].tolist()


def _ids_by_part(
    ids: list[str], reader: _Reader, detections: Detections, parts: list[Table], part_of_row: Ints
) -> list[str]:
    """Give the events of each file or sheet ids of their own."""
    event = np.concatenate([detections.event, np.array(reader.skipped.event, np.int64)])
    part = part_of_row[np.concatenate([*reader.row_parts, np.array(reader.skipped.row, np.int64)])]
    pairs, number = np.unique(np.where(event < 0, -1, part * len(ids) + event), return_inverse=True)
    number -= pairs[0] < 0
    detections.event = number[: len(detections)].astype(np.int32)
    reader.skipped.event = number[len(detections) :].tolist()
    return [f"{parts[pair // len(ids)].title}: {ids[pair % len(ids)]}" for pair in pairs.tolist() if pair >= 0]


def _show_first(detected: DetectionTable, sensors: Sensors, feedback: QgsProcessingFeedback) -> None:
    first = int(detected.row.argmin())
    sensor, event = detected.detections.sensor[first], detected.detections.event[first]
    feedback.pushInfo(
        tr(
            "The first detection is {event}by sensor {sensor} at {place}, at {time}.",
            event=tr("of event {id}, ", id=quoted(detected.events[event])) if event >= 0 else "",
            sensor=quoted(sensors.ids[sensor]),
            place=place(sensors.network.lon[sensor], sensors.network.lat[sensor]),
            time=exact_time(detected.detections.time_ns[first], detected.absolute),
        )
    )


def read_detections(
    table: Table,
    sensors: Sensors,
    choice: DetectionChoice,
    feedback: QgsProcessingFeedback,
    work: Work,
    labels: bool = True,
) -> DetectionTable:
    """Without `labels`, events, bearings and amplitudes are not read."""
    index = SensorIndex(sensors.ids)
    reader, layouts, ends = _Reader(sensors, index), [], []
    for done, source in enumerate(table.parts):
        layouts.append(find_layout(source, index, choice, labels))
        for block in source.blocks(layouts[-1].columns):
            reader.read(block, layouts[-1], source.title if len(table.parts) > 1 else "")
            work.progress((done + block.share_done) / len(table.parts))
        ends.append(reader.rows)
        if done >= SAMPLES_KEPT:
            source.forget_sample()
    describe_layouts(table, layouts, feedback)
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
    warn_of_unreadable(reader.bad_amplitudes, feedback)
    _even_out(reader.parts)
    detections, layout, row = Detections.join(reader.parts), layouts[0], np.concatenate(reader.row_parts)
    reader.parts.clear()
    part_of_row = np.repeat(np.arange(len(ends), dtype=np.int64), np.diff(np.array(ends, np.int64), prepend=0))
    part, events = part_of_row[row], reader.events.ids()
    time_readers = [time_reader for one in layouts for time_reader in one.time_readers]
    mend_midnight(time_readers, detections.event, detections.time_ns)
    if len(layouts) > 1 and ids_restart(detections, part):
        if all(len(np.unique(own)) < 2 for own in np.split(detections.sensor, np.flatnonzero(np.diff(part)) + 1)):
            table.warn(
                tr(
                    "Each log in {table} numbers its events on its own, so those numbers are not used.",
                    table=quoted(table.title),
                )
            )
            _renumber(detections, reader.skipped, np.full(len(events) + 1, -1, np.int64))
            events, layout = [], replace(layout, event=None)
        else:
            events = _ids_by_part(events, reader, detections, table.parts, part_of_row)
    events, number = join_respelled(events, detections)
    _renumber(detections, reader.skipped, number)
    detected = DetectionTable(
        table=table,
        layout=layout,
        detections=detections,
        row=row,
        rows=reader.rows,
        events=events,
        skipped=reader.skipped,
        absolute=check_times(table, layouts, detections, part),
        resolution_ns=0,
        time_readers=time_readers,
        uniform=len({one.description for one in layouts}) == 1,
        amplitudes_stated=all(column.stated for one in layouts for column in one.amplitudes.values()),
    )
    _show_first(detected, sensors, feedback)
    return detected
