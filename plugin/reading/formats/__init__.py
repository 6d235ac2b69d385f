"""File formats of particular networks."""

from .blitzortung import Messages
from .declarations import (
    AMPERES,
    AXES,
    CURRENT_UNITS,
    EVERY_OTHER,
    KILOAMPERES,
    Axes,
    CurrentChoice,
    EllipseChoice,
    StrokeChoice,
    StrokeFormat,
    TypeChoice,
)
from .opening import is_fmi_xml, open_strokes

__all__ = [
    "AMPERES",
    "AXES",
    "CURRENT_UNITS",
    "EVERY_OTHER",
    "KILOAMPERES",
    "Axes",
    "CurrentChoice",
    "EllipseChoice",
    "Messages",
    "StrokeChoice",
    "StrokeFormat",
    "TypeChoice",
    "is_fmi_xml",
    "open_strokes",
]
