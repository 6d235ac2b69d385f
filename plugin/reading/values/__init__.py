"""The values in cells: ids, numbers and positions."""

from . import numbers
from .cells import by_value, codes
from .ids import FORMULA, EventIndex, SensorIndex, check_length, event_text, id_text, loose, unguarded
from .positions import SAME_PLACE_M, PositionChoice, PositionReader, swap_cure, to_wgs84

__all__ = [
    "FORMULA",
    "SAME_PLACE_M",
    "EventIndex",
    "PositionChoice",
    "PositionReader",
    "SensorIndex",
    "by_value",
    "check_length",
    "codes",
    "event_text",
    "id_text",
    "loose",
    "numbers",
    "swap_cure",
    "to_wgs84",
    "unguarded",
]
