"""QGIS geometries: made from arrays, and measured around assets."""

from .asset_buffers import StrikeIndex
from .asset_shapes import in_degrees
from .shapes import links, multilines, multipolygons, points
from .spans import spans

__all__ = ["StrikeIndex", "in_degrees", "links", "multilines", "multipolygons", "points", "spans"]
