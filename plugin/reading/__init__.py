"""From layers and files to arrays: sensors, detections and strokes."""

from .detections import DetectionTable, read_detections
from .formats import Messages
from .layout import WHOLE_FOLDER, DetectionChoice
from .sensor_heights import add_heights
from .sensors import SensorChoice, Sensors, read_sensors
from .skipped import MEANINGS, STATUS_NAMES, summary
from .sources import Input, LayerSnapshot, LayerTable, existing_path, open_table, raw_value, text_path
from .strokes import StrokeTable, read_strokes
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
    "DateOrder",
    "DetectionChoice",
    "DetectionTable",
    "Input",
    "LayerSnapshot",
    "LayerTable",
    "Messages",
    "PositionChoice",
    "SensorChoice",
    "Sensors",
    "StrokeTable",
    "Table",
    "TimeChoice",
    "TimeColumn",
    "TimestampParser",
    "add_heights",
    "check_unit",
    "columns",
    "existing_path",
    "id_text",
    "loose",
    "open_table",
    "raw_value",
    "read_detections",
    "read_sensors",
    "read_strokes",
    "summary",
    "text_path",
    "to_wgs84",
    "unguarded",
]
