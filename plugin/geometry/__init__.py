"""QGIS geometries: made from arrays, and measured around assets."""

from .asset_buffers import StrikeIndex, in_degrees
from .shapes import multilines, multipolygons, points

__all__ = ["StrikeIndex", "in_degrees", "multilines", "multipolygons", "points"]
