"""The layout of a table of detections: one row a detection (long) or one column a sensor (wide)."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from qgis.core import QgsProcessingFeedback

from ..common import listed, quoted, tr
from .tables import Table, columns
from .times import TimeChoice, TimeReader, find_time_reader, split_seconds, time_reader_of
from .values import SensorIndex

_UNIT_ENDING = re.compile(r"[\s_,]*[(\[]?[^\W_]+[)\]]?$")
_TIME_WORD = re.compile(r"^(?:time|toa|t)[\s_]*|[\s_]+(?:time|toa|t)$", re.IGNORECASE)


@dataclass(frozen=True)
class DetectionChoice:
    """Column names that the user chose. Empty means automatic."""

    sensor: str = ""
    event: str = ""
    bearing: str = ""
    time: TimeChoice = field(default_factory=TimeChoice)


@dataclass
class Layout:
    time_readers: list[TimeReader]  # one in a long table
    sensor: int | None  # the column of ids in a long table
    wide_sensors: list[int]  # in a wide table, each reader's sensor
    event: int | None
    bearing: int | None = None

    @property
    def is_wide(self) -> bool:
        return self.sensor is None

    @property
    def columns(self) -> list[int]:
        single = [column for column in (self.sensor, self.event, self.bearing) if column is not None]
        return list(
            dict.fromkeys(single + [column for time_reader in self.time_readers for column in time_reader.columns])
        )


def _sensor_columns(table: Table, index: SensorIndex) -> dict[int, int]:
    """The sensor of each column that is named after one: "S1", "S1_ns", "S1_time" or "time_S1"."""
    found = {}
    for column, name in enumerate(table.names):
        bare = _UNIT_ENDING.sub("", name) if columns.unit_of(name) else name
        sensors = [sensor for sensor in map(index, (name, bare, _TIME_WORD.sub("", bare))) if sensor >= 0]
        if sensors:
            found[column] = sensors[0]
    return found


def _wide_time_readers(
    table: Table, sensors: dict[int, int], event: int | None, time: TimeChoice
) -> Iterator[TimeReader]:
    """Parts of a second are added to the sensor's own column of whole seconds, or else to the row's."""
    base = columns.named(table, time.base) if time.base else None
    shared = columns.TIME.candidates(table.names, [*sensors, event])
    by_sensor = defaultdict(list)
    for column, sensor in sensors.items():
        by_sensor[sensor].append(column)
    for own in by_sensor.values():
        both = own + shared * (len(own) == 1)
        pair = split_seconds(table, both, time) if base is None and len(both) == 2 else None
        if pair and pair[0] in own:
            yield time_reader_of(table, *pair, time)
        else:
            yield from (time_reader_of(table, column, base, time) for column in own)


def _wide(table: Table, sensors: dict[int, int], choice: DetectionChoice, feedback: QgsProcessingFeedback) -> Layout:
    event = columns.find(table, columns.EVENT, choice.event, list(sensors))
    if event is None:
        event = next(
            (c for c, name in enumerate(table.names) if columns.stem(name) in ("id", "name") and c not in sensors), None
        )
    time_readers = list(_wide_time_readers(table, sensors, event, choice.time))
    layout = Layout(time_readers, None, [sensors[time_reader.main.column] for time_reader in time_readers], event)
    unused = [name for column, name in enumerate(table.names) if column not in layout.columns and name != "fid"]
    if unused:
        feedback.pushWarning(tr("These columns name no sensor and are not read: {names}.", names=listed(unused)))
    feedback.pushInfo(
        tr(
            "{table} has one row an event, with columns for {count} sensors.",
            table=quoted(table.title),
            count=len(set(layout.wide_sensors)),
        )
    )
    return layout


def find_layout(
    table: Table, index: SensorIndex, choice: DetectionChoice, feedback: QgsProcessingFeedback, labels: bool
) -> Layout:
    """Without `labels`, a long table's events and bearings are not looked for."""
    found = [columns.named(table, choice.sensor)] if choice.sensor else columns.DETECTION_SENSOR.candidates(table.names)
    by_column = _sensor_columns(table, index)
    if len(by_column) >= 3 and not choice.sensor and not choice.time.column:
        return _wide(table, by_column, choice, feedback)
    if len(found) > 1:  # a column that names no sensor cannot serve
        found = [column for column in found if any(index(value) >= 0 for value in table.sample(column))] or found
    sensor = columns.only(table, columns.DETECTION_SENSOR, found)
    if sensor is None:
        raise columns.missing(table, columns.DETECTION_SENSOR, "sensor")
    event = columns.find(table, columns.EVENT, choice.event, [sensor]) if labels else None
    bearing = None
    if labels:
        exact = [c for c, name in enumerate(table.names) if columns.stem(name) in columns.BEARING.tiers[0]]
        bearing = (
            columns.named(table, choice.bearing) if choice.bearing else columns.only(table, columns.BEARING, exact)
        )
    time_reader = find_time_reader(table, choice.time, [sensor, event, bearing])
    if time_reader is None:
        raise columns.missing(table, columns.TIME, "time")
    taken = {tr("sensor"): sensor, tr("event"): event, tr("bearing"): bearing}
    parts = [f"{role} {quoted(table.names[column])}" for role, column in taken.items() if column is not None]
    feedback.pushInfo(
        tr(
            "Columns of {table}: {columns}, time {time}.",
            table=quoted(table.title),
            columns=", ".join(parts),
            time=time_reader.describe(),
        )
    )
    return Layout([time_reader], sensor, [], event, bearing)
