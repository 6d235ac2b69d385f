"""The parameters that say what to read, which several algorithms share."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterDefinition as Parameter

from ..reading import WHOLE_FOLDER, columns
from . import declare

_FOUND = " Empty: found by its name."


def sensors() -> Parameter:
    return declare.table(
        "SENSORS",
        "Sensors",
        "A point layer in any CRS, or a table with longitude and latitude columns. It may be the detections table, "
        "when each row carries its sensor's position.",
    )


def position_columns(parent: str) -> list[Parameter]:
    help_text = "The {what}, in degrees or as NMEA. Empty: the geometry, or else found by its name."
    return [
        declare.column("LON", columns.LON.label, parent, help_text.format(what="longitudes")),
        declare.column("LAT", columns.LAT.label, parent, help_text.format(what="latitudes")),
    ]


def read_as(parent: str) -> Parameter:
    """With it, whatever is found by its name can be chosen."""
    is_sensors = parent == "SENSORS"
    example = "G=lat; M=lat_min; H=NS" if is_sensors else "W=gps_week; T=tow_ms; Z=time_zone"
    return declare.text(
        f"{parent}_AS",
        "Read sensor columns as" if is_sensors else "Read columns as",
        f"Other headers for columns whose own are not understood, such as {example}. X=- leaves X unread. "
        "The file is not changed.",
    )


def sensor_positions() -> list[Parameter]:
    return [*position_columns("SENSORS"), read_as("SENSORS")]


def sensor_sigma() -> Parameter:
    return declare.column(
        "SENSOR_SIGMA",
        columns.SIGMA.label,
        "SENSORS",
        "Each sensor's own timing error, in ns. Empty: sigma_ns, if there is one.",
    )


def sensor_columns() -> list[Parameter]:
    return [
        declare.column("SENSOR_ID", columns.SENSOR.label, "SENSORS", "The sensors' ids." + _FOUND),
        declare.column(
            "SENSOR_DELAY",
            columns.DELAY.label,
            "SENSORS",
            "Each sensor's delay, in ns, which is subtracted from its arrivals. Empty: delay_ns, if there is one.",
        ),
        sensor_sigma(),
        declare.column(
            "SENSOR_HEIGHT",
            columns.HEIGHT.label,
            "SENSORS",
            "Each sensor's height, in m, which matters for sources aloft. Empty: height_m, alt_m, elevation or the "
            "point's Z, if there is one.",
        ),
    ]


def detections() -> Parameter:
    return declare.table(
        "DETECTIONS",
        "Detections",
        "A table with one row a detection, or one row an event and a column named after each sensor. Text files are "
        "read from their own text, so no digit is lost. It may be a gzip file, a workbook, or a zip or folder with one "
        "log a sensor.",
    )


def whole_folder() -> Parameter:
    return declare.flag(
        "DETECTIONS_FOLDER",
        WHOLE_FOLDER,
        False,
        "For one log a sensor, each named after its sensor, or one file a day. Choose any of them as the detections.",
        optional=True,
    )


def time_unit() -> Parameter:
    return declare.choice(
        "TIME_UNIT",
        "Time unit",
        ["Automatic", "Seconds", "Milliseconds", "Microseconds", "Nanoseconds"],
        "For times that are plain numbers. Automatic: the end of the column's name (time_ns), else the size of an "
        "epoch time.",
    )


def time_columns(parent: str) -> list[Parameter]:
    return [
        declare.column(
            "TIME", columns.TIME.label, parent, "The times, as ISO 8601 text, a time of day or a number." + _FOUND
        ),
        declare.column(
            "TIME_BASE",
            columns.DATE.label,
            parent,
            "Whole seconds, or a date and time, to which the time is added." + _FOUND,
        ),
        declare.choice(
            "DATE_ORDER",
            "Date order",
            ["Automatic", "Day/month/year", "Month/day/year", "Year/month/day"],
            "For dates such as 01/02/2026.",
        ),
        declare.text(
            "TIME_ZONE",
            "Time zone",
            "For times that name none of their own: UTC+2, CEST or Europe/Berlin. Empty: the header's, or else UTC.",
        ),
        declare.choice(
            "TIME_SCALE",
            "Time scale",
            ["Automatic", "UTC", "GPS time", "TAI"],
            "GPS time has run 18 s ahead of UTC since 2017. Automatic: GPS time where a header or a GPS week says so.",
            optional=True,
        ),
        read_as(parent),
    ]


def detection_columns() -> list[Parameter]:
    sensor = declare.column(
        "DETECTION_SENSOR",
        columns.DETECTION_SENSOR.label,
        "DETECTIONS",
        "The sensor that made each detection." + _FOUND,
    )
    return [*sensor_columns(), *sensor_positions(), sensor, *time_columns("DETECTIONS")]


def amplitude_column() -> Parameter:
    return declare.column(
        "AMPLITUDE",
        columns.AMPLITUDE.label,
        "DETECTIONS",
        "The peak electric field, in V/m or the header's unit, with the sign of the current. It gives each strike its "
        "peak current. Empty: amplitude or peak_field, if there is one.",
    )


def amplitude_scale() -> Parameter:
    return declare.number(
        "AMPLITUDE_SCALE",
        "Amplitude scale (V/m a unit)",
        None,
        (0, 1e6),
        "The field that one unit of the amplitude column stands for, whatever its header says. Empty: V/m, or the "
        "header's unit.",
    )


def event_column() -> Parameter:
    return declare.column(
        "EVENT",
        columns.EVENT.label,
        "DETECTIONS",
        "The strike that each detection belongs to." + _FOUND + " With none, the table is one event if no sensor "
        "repeats, and is otherwise grouped as by Group triggers into events.",
    )
