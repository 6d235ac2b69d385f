"""The layers that are made from other networks' files."""

from __future__ import annotations

from dataclasses import replace

from .declarations import Field, Output
from .fields import (
    CLOUD_FIELD,
    CURRENT_FIELD,
    ELLIPSE_FIELDS,
    EVENT_FIELD,
    EXACT_TIME_FIELDS,
    INTEGER,
    PLACE_FIELDS,
    POINT,
    REAL,
    SENSOR_FIELD,
    TABLE,
    TEXT,
    TIME_FIELDS,
)

STATIONS = Output(
    "SENSORS",
    "Sensors",
    "a station, at the median of its reported positions",
    POINT,
    (
        SENSOR_FIELD,
        *PLACE_FIELDS,
        Field("alt_m", REAL, "Altitude (m)", "As reported. Locating reads it as the sensor's height"),
    ),
    style="sensors",
    optional=False,
)
SIGNALS = Output(
    "DETECTIONS",
    "Detections",
    "a station's signal of a stroke",
    TABLE,
    (
        EVENT_FIELD,
        SENSOR_FIELD,
        *EXACT_TIME_FIELDS,
        Field("net_used", INTEGER, "Used by the network", "1 if the network's own fit used it"),
    ),
    optional=False,
)
REFERENCE = Output(
    "REFERENCE",
    "The network's strokes",
    "a stroke where the network last placed it",
    POINT,
    (
        EVENT_FIELD,
        *PLACE_FIELDS,
        *TIME_FIELDS,
        Field("n_signals", INTEGER, "Signals", "Its distinct signals"),
        Field("n_messages", INTEGER, "Messages", "How often it was published"),
    ),
    style="truth",
)
IMPORTED = Output(
    "OUTPUT",
    "Strokes",
    "a stroke, counted once; columns that became the fields below are not kept",
    POINT,
    (
        replace(EVENT_FIELD, description="The stroke's id, or else its row in the file, from 1"),
        *PLACE_FIELDS,
        *TIME_FIELDS,
        CURRENT_FIELD,
        CLOUD_FIELD,
        *ELLIPSE_FIELDS,
        Field("net_flash", TEXT, "The network's flash", "The id of the flash that the network gave it to", 64),
    ),
    style="polarity",
    optional=False,
    copies_input=True,
)
