"""A raster of detection efficiency, read at given places."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateTransform,
    QgsCsException,
    QgsProcessingContext,
    QgsRasterLayer,
)

from ...solver import InputError
from ...solver.core import Floats
from ..common import quoted, tr, wgs84

EFFICIENCY = "efficiency"  # the band's name
_MOST_CELLS = 4000  # along a side


def efficiency_band(layer: QgsRasterLayer) -> int:
    """The number of the band of that name, or 0."""
    bands = range(1, layer.bandCount() + 1)
    return next((band for band in bands if layer.bandName(band).casefold().endswith(EFFICIENCY)), 0)


def _cells(layer: QgsRasterLayer) -> Floats:
    """(rows, columns), with NaN for no data."""
    band, provider = efficiency_band(layer) or int(layer.bandCount() == 1), layer.dataProvider().clone()
    if not band:
        raise InputError(
            tr(
                '{layer} has no band named "efficiency". Run Map the network\'s accuracy with a "Sensor threshold", or '
                "give a raster with one band.",
                layer=quoted(layer.name()),
            )
        )
    columns, rows = (min(size or _MOST_CELLS, _MOST_CELLS) for size in (layer.width(), layer.height()))
    block = provider.block(band, layer.extent(), columns, rows)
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
    if layer.crs().isGeographic():  # a map across the antimeridian runs on past 180°
        west = layer.extent().xMinimum()
        places[0] = west + (places[0] - west) % 360
    return places


def efficiency_at(layer: QgsRasterLayer, lon: Floats, lat: Floats, context: QgsProcessingContext) -> Floats:
    """NaN where the raster has none."""
    cells, extent = _cells(layer), layer.extent()
    x, y = _projected(layer, lon, lat, context)
    shares = np.stack([(extent.yMaximum() - y) / extent.height(), (x - extent.xMinimum()) / extent.width()])
    inside = ((shares >= 0) & (shares < 1)).all(0)
    row, column = ((share[inside] * size).astype(np.intp) for share, size in zip(shares, cells.shape))
    efficiency = np.full(len(lon), np.nan)
    efficiency[inside] = cells[row, column]
    return efficiency
