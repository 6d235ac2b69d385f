"""Tables of strokes, from this plugin or from any network, as arrays."""

from . import labels
from .numeric_columns import NumberKind, numeric_columns
from .reader import measures_strokes, read_strokes
from .table import StrokeTable

__all__ = ["NumberKind", "StrokeTable", "labels", "measures_strokes", "numeric_columns", "read_strokes"]
