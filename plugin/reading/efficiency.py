"""A raster of detection efficiency, read at given places."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateTransform,
    QgsCsException,
    QgsProcessingContext,
    QgsRasterLayer,
    QgsRectangle,
)

from ...solver import InputError
from ...solver.core import Floats
from ..common import quoted, tr, wgs84

EFFICIENCY = "efficiency"  # the band's name
_TILE = 2048  # cells along a side of what is read at once


def efficiency_band(layer: QgsRasterLayer) -> int:
    """The number of the band of that name, or 0."""
    bands = range(1, layer.bandCount() + 1)
    return next((band for band in bands if layer.bandName(band).casefold().endswith(EFFICIENCY)), 0)


def _cells(layer: QgsRasterLayer, extent: QgsRectangle, rows: int, columns: int) -> Floats:
    """With NaN for no data."""
    band, provider = efficiency_band(layer) or int(layer.bandCount() == 1), layer.dataProvider().clone()
    if not band:
        raise InputError(
            tr(
                '{layer} has no band named "efficiency". Run Map the network\'s accuracy with a "Sensor threshold", or '
                "give a raster with one band.",
                layer=quoted(layer.name()),
            )
        )
    block = provider.block(band, extent, columns, rows)
    if not (block.isValid() and block.convert(Qgis.DataType.Float32)):
        raise InputError(tr("{layer} cannot be read. Save it as a GeoTIFF.", layer=quoted(layer.name())))
    cells = np.frombuffer(bytes(block.data()), np.float32).reshape(rows, columns)
    if block.hasNoDataValue():
        cells = np.where(cells == np.float32(np.clip(block.noDataValue(), -3.4028235e38, 3.4028235e38)), np.nan, cells)
    if (cells > 1.001).any():
        raise InputError(
            tr(
                "{layer} holds values of up to {most:g}, but an efficiency is a share from 0 to 1. Divide percentages "
                "by 100 in the raster calculator.",
                layer=quoted(layer.name()),
                most=np.nanmax(cells),
            )
        )
    return np.minimum(cells, 1)


def _projected(layer: QgsRasterLayer, lon: Floats, lat: Floats, context: QgsProcessingContext) -> Floats:
    """(2, n) in the raster's CRS."""
    if not layer.crs().isValid():
        raise InputError(tr("{layer} has no CRS. Assign it one.", layer=quoted(layer.name())))
    places = np.stack([lon, lat])
    if layer.crs() != wgs84():
        transform = QgsCoordinateTransform(wgs84(), layer.crs(), context.transformContext())
        for place in places.T:
            try:
                point = transform.transform(*place.tolist())
                place[:] = point.x(), point.y()
            except QgsCsException:
                place[:] = np.nan
    if layer.crs().isGeographic():  # a map across the antimeridian may run on past 180°
        west = layer.extent().xMinimum()
        places[0] = west + (places[0] - west) % 360
    return places


def efficiency_at(layer: QgsRasterLayer, lon: Floats, lat: Floats, context: QgsProcessingContext) -> Floats:
    """NaN where the raster has none."""
    extent, size = layer.extent(), np.array([[layer.height() or _TILE], [layer.width() or _TILE]], np.int64)
    x, y = _projected(layer, lon, lat, context)
    shares = np.stack([(extent.yMaximum() - y) / extent.height(), (x - extent.xMinimum()) / extent.width()])
    inside = np.flatnonzero(((shares >= 0) & (shares < 1)).all(0))
    tile, cell = np.divmod((shares[:, inside] * size).astype(np.int64), _TILE)
    efficiency = np.full(len(lon), np.nan)
    # With no place inside, one tile is still read, so that a raster of the wrong kind is named as such.
    for start in np.unique(tile, axis=1).T[..., None] * _TILE if len(inside) else [0 * size]:
        end = np.minimum(start + _TILE, size)
        (top, bottom), (left, right) = (np.hstack([start, end]) / size * [[extent.height()], [extent.width()]]).tolist()
        box = extent.xMinimum() + left, extent.yMaximum() - bottom, extent.xMinimum() + right, extent.yMaximum() - top
        cells, here = _cells(layer, QgsRectangle(*box), *(end - start)[:, 0].tolist()), (tile * _TILE == start).all(0)
        efficiency[inside[here]] = cells[cell[0, here], cell[1, here]]
    return efficiency
