"""The table of detections."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from qgis.core import QgsProcessingFeedback

from ...solver import Detections, InputError, Work
from ...solver.core import Ints
from ..common import exact_time, listed, place, quoted, tr
from .amplitudes import warn_of_unreadable
from .detection_rows import RowReader
from .events import ids_restart, join_respelled
from .layout import DetectionChoice, Layout, find_layout
from .parts import SAMPLES_KEPT, check_times, describe_layouts
from .sensors import Sensors
from .skipped import Skipped
from .tables import Table
from .times import TimeReader, mend_midnight
from .values import SensorIndex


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
    ids: list[str], reader: RowReader, detections: Detections, parts: list[Table], ends: list[int]
) -> list[str]:
    """Give the events of each file or sheet ids of their own."""
    event = np.concatenate([detections.event, np.array(reader.skipped.event, np.int64)])
    part = np.searchsorted(ends, np.concatenate([*reader.row_parts, np.array(reader.skipped.row, np.int64)]), "right")
    part = part.astype(np.int64)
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
    reader, layouts, ends = RowReader(sensors, index), [], []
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
    part, events = np.searchsorted(ends, row, "right").astype(np.int64), reader.events.ids()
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
            events = _ids_by_part(events, reader, detections, table.parts, ends)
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
