"""GeoTIFFs with named bands."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from osgeo import gdal

from ...solver.core import Area, Floats, Ints
from ..common import wgs84

NO_DATA = -9999.0


@dataclass(frozen=True)
class Grid:
    """Cells in degrees, numbered row by row from the north-west."""

    west: float
    north: float
    width: float
    height: float
    columns: int
    rows: int

    @classmethod
    def over(cls, area: Area, cells: int) -> Grid:
        """With so many cells along the longer side, which are about square on the ground."""
        width, height = min(area.width, 360), area.north - area.south
        ground = width * np.cos(np.radians((area.north + area.south) / 2)), height
        columns, rows = (max(round(cells * side / max(ground)), 1) for side in ground)
        return cls(area.west, area.north, width, height, columns, rows)

    def centres(self, cell: Ints) -> tuple[Floats, Floats]:
        row, column = np.divmod(cell, self.columns)
        return self.west + (column + 0.5) * self.width / self.columns, self.north - (
            row + 0.5
        ) * self.height / self.rows


def geotiff(grid: Grid, names: Sequence[str], bands: Floats) -> bytes:
    """`bands` is (bands, cells), with NaN for no data. The file is built in memory, so that a failed write shows."""
    scratch = f"/vsimem/lightning-{id(bands)}.tif"
    dataset = gdal.GetDriverByName("GTiff").Create(
        scratch, grid.columns, grid.rows, len(names), gdal.GDT_Float32, ["COMPRESS=DEFLATE", "INTERLEAVE=BAND"]
    )
    dataset.SetGeoTransform([grid.west, grid.width / grid.columns, 0, grid.north, 0, -grid.height / grid.rows])
    dataset.SetProjection(wgs84().toWkt())
    for number, (name, values) in enumerate(zip(names, bands), 1):
        dataset.GetRasterBand(number).SetDescription(name)
        dataset.GetRasterBand(number).SetNoDataValue(NO_DATA)
        cells = np.where(np.isfinite(values), values, NO_DATA).astype(np.float32)
        dataset.GetRasterBand(number).WriteRaster(0, 0, grid.columns, grid.rows, cells.tobytes())
    del dataset
    handle = gdal.VSIFOpenL(scratch, "rb")
    try:
        return bytes(gdal.VSIFReadL(1, gdal.VSIStatL(scratch).size, handle))
    finally:
        gdal.VSIFCloseL(handle)
        gdal.Unlink(scratch)
