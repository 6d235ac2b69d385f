"""From layers and files to arrays: sensors, detections and strokes."""

from .detections import DetectionTable, read_detections
from .efficiency import EFFICIENCY, efficiency_at, efficiency_band
from .formats import (
    AXES,
    CURRENT_UNITS,
    CurrentChoice,
    EllipseChoice,
    Messages,
    StrokeChoice,
    StrokeFormat,
    TypeChoice,
    is_fmi_xml,
    open_strokes,
)
from .incidents import read_incident_times
from .layout import WHOLE_FOLDER, DetectionChoice
from .sensor_heights import add_heights
from .sensors import SensorChoice, Sensors, read_sensors
from .skipped import MEANINGS, STATUS_NAMES, summary
from .sources import Input, LayerSnapshot, LayerTable, existing_path, open_table, raw_value, text_path
from .strokes import NumberKind, StrokeTable, labels, numeric_columns, read_strokes
from .tables import ZONE, Block, Table, columns
from .times import (
    EXACT,
    LATEST_NS,
    NO_TIME,
    SCALES,
    UNIT_NAMES,
    UNITS_NS,
    DateOrder,
    TimeChoice,
    TimeColumn,
    TimestampParser,
    check_unit,
)
from .values import FORMULA, PositionChoice, id_text, loose, to_wgs84, unguarded

__all__ = [
    "AXES",
    "CURRENT_UNITS",
    "EFFICIENCY",
    "EXACT",
    "FORMULA",
    "LATEST_NS",
    "MEANINGS",
    "NO_TIME",
    "SCALES",
    "STATUS_NAMES",
    "UNITS_NS",
    "UNIT_NAMES",
    "WHOLE_FOLDER",
    "ZONE",
    "Block",
    "CurrentChoice",
    "DateOrder",
    "DetectionChoice",
    "DetectionTable",
    "EllipseChoice",
    "Input",
    "LayerSnapshot",
    "LayerTable",
    "Messages",
    "NumberKind",
    "PositionChoice",
    "SensorChoice",
    "Sensors",
    "StrokeChoice",
    "StrokeFormat",
    "StrokeTable",
    "Table",
    "TimeChoice",
    "TimeColumn",
    "TimestampParser",
    "TypeChoice",
    "add_heights",
    "check_unit",
    "columns",
    "efficiency_at",
    "efficiency_band",
    "existing_path",
    "id_text",
    "is_fmi_xml",
    "labels",
    "loose",
    "numeric_columns",
    "open_strokes",
    "open_table",
    "raw_value",
    "read_detections",
    "read_incident_times",
    "read_sensors",
    "read_strokes",
    "summary",
    "text_path",
    "to_wgs84",
    "unguarded",
]
