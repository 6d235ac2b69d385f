"""lightning:associate"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsProcessingOutputNumber

from ...solver import InputError
from ...solver.streams.grouping import USUAL_MIN_SENSORS
from ..reading.columns import ZONE
from ..reading.detections import Readings
from ..reading.times import UNIT_NAMES, TimeColumn
from ..text import quoted, tr
from ..writing import outputs
from ..writing.copies import Copier
from . import declare, shared, steps
from .base import Algorithm
from .declare import Parameter
from .run import Run


class Associate(Algorithm):
    ID = "associate"
    TITLE = "Group triggers into events"
    GROUP = "locating"
    TAGS = "associate,trigger,stream,raw,noise,match,cluster"
    HELP = (
        "Works out which raw triggers belong to the same strike. Triads of triggers propose a place and a time, and "
        "the other sensors confirm it. Strikes may overlap in time and be mixed with noise.\n\n"
        "Only the sensors and the triggers are needed; a sensor range and an area make it surer and faster. The result "
        "goes straight into Locate strikes."
    )
    LAYERS = (outputs.GROUPED,)

    def inputs(self) -> list[Parameter]:
        return [
            shared.sensors(),
            shared.detections(),
            shared.time_unit(),
            shared.max_range("Triggers from farther away are not grouped with it."),
            shared.min_sensors(USUAL_MIN_SENSORS),
            *declare.advanced(
                declare.extent("AREA", "Area of the strikes", "Only strikes inside it make events."),
                shared.sigma(),
                declare.number(
                    "DEAD_TIME",
                    "Dead time (µs)",
                    None,
                    (0, 1e6),
                    "A trigger this soon after the same sensor's last one is noise. 700 keeps first sky waves and "
                    "ringing from making false strikes. Empty: none.",
                ),
                *shared.detection_columns(),
                *shared.propagation(),
            ),
        ]

    def other_outputs(self) -> list[Any]:
        return [
            QgsProcessingOutputNumber("EVENTS", tr("Events found")),
            QgsProcessingOutputNumber("NOISE", tr("Rows in no event")),
        ]

    def execute(self, run: Run) -> dict[str, Any]:
        sensors, readings, settings = steps.read_inputs(run, until=10, labels=False)
        if readings.shape.is_wide:
            raise InputError(
                tr(
                    "{table} has a column for each sensor, so each row is already an event. Use it in Locate strikes.",
                    table=quoted(readings.table.title),
                )
            )
        settings = replace(settings, dead_time_ns=1e3 * (run.optional_number("DEAD_TIME") or 0))
        steps.group_triggers(run, sensors, readings, settings, run.phase(tr("Grouping triggers"), 10, 80))
        event = np.zeros(readings.rows, np.int64)
        event[readings.row] = readings.detections.event + 1

        work = run.phase(tr("Writing"), 80, 99)
        exact = [*readings.shape.clocks[0].columns, *readings.shape.columns]
        copier = Copier(readings.table, outputs.GROUPED, as_text=exact, renamed=_short_names(run, readings))
        sink = run.required_sink(outputs.GROUPED, copier.fields)
        for block in readings.table.blocks(copier.columns):
            numbers = event[sink.count : sink.count + block.size].tolist()
            sink.write({"event": [number or None for number in numbers]}, copied=copier.values(block))
            work.progress(block.share_done)
        return {"EVENTS": len(readings.events), "NOISE": int((event == 0).sum())}


def _short_name(part: TimeColumn, is_main: bool) -> str:
    if part.unit_ns:
        return f"time_{UNIT_NAMES[part.unit_ns].replace('µ', 'u')}"
    if part.dated and not is_main:
        return "date"
    zone = ZONE.search(part.name)
    return f"UTC{zone['sign']}{zone['zh']:0>2}{zone['zm'] or ''}" if zone else "time"


def _short_names(run: Run, readings: Readings) -> dict[int, str]:
    """A Shapefile cuts names to ten characters, which would cost a time column its unit or its zone."""
    if run.outputs.suffix("OUTPUT") not in (".shp", ".dbf"):
        return {}
    clock = readings.shape.clocks[0]
    short = {part.column: _short_name(part, part is clock.main) for part in clock.parts}
    short[readings.shape.columns[0]] = "sensor"
    return {column: name for column, name in short.items() if len(readings.table.names[column].encode()) > 10}
