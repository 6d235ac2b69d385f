"""A tool's dialog made short, with a preview of each of its tables."""

from .short import short_dialog
from .table_line import TableLine
from .table_window import TableWindow

__all__ = ["TableLine", "TableWindow", "short_dialog"]
