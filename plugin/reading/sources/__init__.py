"""Layers and text files, opened as tables."""

from .encoding import detect_encoding
from .layers import LayerTable, open_table
from .snapshot import Input, LayerSnapshot, raw_value, text_path

__all__ = ["Input", "LayerSnapshot", "LayerTable", "detect_encoding", "open_table", "raw_value", "text_path"]
