"""Positions in degrees, from a layer's geometry or from longitude and latitude columns."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsProcessingContext,
)

from ....solver import InputError
from ....solver.core import Floats
from ...common import listed, quoted, tr, wgs84
from ..tables import Block, Table, columns
from . import numbers

SAME_PLACE_M = 100.0  # a GPS position wanders by less


def to_wgs84(table: Table, context: QgsProcessingContext) -> QgsCoordinateTransform:
    if table.crs is None:
        raise InputError(
            tr(
                '{table} has no geometry. "Create points layer from table" makes it from columns of coordinates.',
                table=quoted(table.title),
            )
        )
    if not table.crs.isValid():
        raise InputError(
            tr(
                "{table} has no CRS, so its coordinates could mean anything. Set one under Layer Properties > Source.",
                table=quoted(table.title),
            )
        )
    return QgsCoordinateTransform(table.crs, wgs84(), context.transformContext())


class PositionReader:
    """Reads each row's position. Ask the table for `columns`, and for geometry if `from_geometry`."""

    def __init__(self, table: Table, context: QgsProcessingContext) -> None:
        self.from_geometry = table.crs is not None
        self.columns: list[int] = []
        if self.from_geometry:
            self._transform = to_wgs84(table, context)
            return
        for role in (columns.LON, columns.LAT):
            column = columns.find(table, role)
            if column is None:
                raise InputError(
                    tr(
                        '{table} has no positions; its columns are {names}. Use a point layer, or add columns "lon" '
                        'and "lat" in degrees.',
                        table=quoted(table.title),
                        names=listed(table.names, 20) or tr("none"),
                    )
                )
            self.columns.append(column)

    def _point(self, geometry: QgsGeometry) -> tuple[float, float]:
        if geometry.isEmpty():
            return np.nan, np.nan
        try:
            point = self._transform.transform(geometry.boundingBox().center())
        except QgsCsException:
            return np.nan, np.nan
        return point.x(), point.y()

    def read(self, block: Block) -> Floats:
        """(2, n) longitudes within ±180° and latitudes; NaN where a position is missing or impossible."""
        if self.from_geometry:
            lon, lat = np.array([self._point(geometry) for geometry in block.geometries], float).T
        else:
            lon, lat = (np.array(list(map(numbers.degrees, block.columns[column])), float) for column in self.columns)
            lon[block.overfull] = np.nan
        possible = (lon >= -180) & (lon <= 360) & (np.abs(lat) <= 90)
        return np.where(possible, [np.where(lon > 180, lon - 360, lon), lat], np.nan)
