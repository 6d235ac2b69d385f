"""Layers, text files, workbooks, folders and archives, opened as tables."""

from .encoding import detect_encoding
from .layers import LayerTable
from .opening import open_table
from .packed import File
from .snapshot import Input, LayerSnapshot, existing_path, raw_value
from .sqlite_file import SqliteFile
from .stack import Log, Stack, sensor_named_by
from .textfile import Hints, TextTable

__all__ = [
    "File",
    "Hints",
    "Input",
    "LayerSnapshot",
    "LayerTable",
    "Log",
    "SqliteFile",
    "Stack",
    "TextTable",
    "detect_encoding",
    "existing_path",
    "open_table",
    "raw_value",
    "sensor_named_by",
]
