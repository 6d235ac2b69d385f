"""The layers of `locate`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...solver import Basis, Fixes, Quality, Settings
from ...solver.core import Ints, Places
from ...solver.drawing import Drawing, Pairs, ellipse_rings, pairs_of, trace
from ..geometry import multilines, multipolygons, points
from ..reading import STATUS_NAMES, DetectionTable, Sensors
from .sink import Sink
from .values import Values, enum_names, names, time_fields, whole

_PAIRS_AT_ONCE = 500


class LocatedWriter:
    """Writes each batch of fixes to those of the sinks that were asked for."""

    def __init__(
        self,
        sinks: Mapping[str, Sink | None],
        sensors: Sensors,
        detected: DetectionTable,
        settings: Settings,
        drawing: Drawing,
    ) -> None:
        self._sinks, self._sensors, self._readings = sinks, sensors, detected
        self._settings, self._drawing = settings, drawing
        self._events_drawn = 0
        if sink := sinks["RESIDUALS"]:
            skipped = detected.skipped
            event = names(detected.events, np.array(skipped.event, np.int64))
            row, unknown = np.array(skipped.row, np.int64) + 1, [None] * len(event)
            sink.write(
                {
                    "row": row,
                    "event": event,
                    "sensor": skipped.sensor,
                    "resid_ns": unknown,
                    "status": skipped.status,
                    "hops": unknown,
                }
            )

    def _values(self, places: Places | Pairs) -> Values:
        event = names(self._readings.events, places.event)
        return {**vars(places), "event": event, **time_fields(places.time_ns, self._readings.absolute)}

    def _ids(self, sensor: Ints) -> Values:
        return {f"sensor_{letter}": names(self._sensors.ids, row) for letter, row in zip("abc", sensor)}

    def write(self, fixes: Fixes) -> None:
        strikes, phantoms, triads = fixes.strikes, fixes.phantoms, fixes.triads
        values = self._values(strikes)
        values.update(basis=enum_names(Basis, strikes.basis), quality=enum_names(Quality, strikes.quality))
        values.update(cloud=whole(strikes.cloud))
        if sink := self._sinks["STRIKES"]:
            sink.write(values, points(strikes.lon, strikes.lat))
        if sink := self._sinks["ELLIPSES"]:
            ellipses = strikes.major_m, strikes.minor_m, strikes.angle_deg
            sink.write(values, multipolygons(*ellipse_rings(self._settings.earth, strikes.lon, strikes.lat, *ellipses)))
        if sink := self._sinks["PHANTOMS"]:
            sink.write(self._values(phantoms), points(phantoms.lon, phantoms.lat))
        if sink := self._sinks["TRIADS"]:
            kind = np.where(triads.actual, "actual", "phantom")
            sink.write(
                {**self._values(triads), **self._ids(triads.sensors), "kind": kind}, points(triads.lon, triads.lat)
            )
        if sink := self._sinks["HYPERBOLAS"]:
            self._write_hyperbolas(sink, fixes)
        if sink := self._sinks["RESIDUALS"]:
            self._write_residuals(sink, fixes)

    def _write_hyperbolas(self, sink: Sink, fixes: Fixes) -> None:
        network, limit = self._sensors.network, self._drawing.most_events
        count = len(fixes.strikes.event)
        count = min(count, limit - self._events_drawn) if limit else count
        if not count:
            return
        self._events_drawn += count
        fixes = replace(fixes, strikes=fixes.strikes.take(np.arange(count, dtype=np.int64)))
        every = pairs_of(network, self._readings.detections, self._settings, fixes, self._drawing)
        for start in range(0, len(every.event), _PAIRS_AT_ONCE):
            pairs = every.take(np.arange(start, min(start + _PAIRS_AT_ONCE, len(every.event)), dtype=np.int64))
            lines = trace(network, self._settings, pairs)
            pairs = pairs.take(np.unique(lines.owner))
            sink.write({**self._values(pairs), **self._ids(pairs.sensor)}, multilines(lines))

    def _write_residuals(self, sink: Sink, fixes: Fixes) -> None:
        detected = self._readings
        residuals = fixes.reports.take(np.argsort(fixes.reports.row))
        sink.write(
            {
                "row": detected.row[residuals.row] + 1,
                "event": names(detected.events, detected.detections.event[residuals.row]),
                "sensor": names(self._sensors.ids, detected.detections.sensor[residuals.row]),
                "resid_ns": residuals.resid_ns,
                "status": names(list(STATUS_NAMES.values()), residuals.status),
                "hops": whole(residuals.hops),
            }
        )
