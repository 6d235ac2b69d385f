"""Replacing tables inside a GeoPackage or a SpatiaLite file, all of them or none."""

from __future__ import annotations

import threading
from contextlib import suppress
from pathlib import Path

from osgeo import gdal, ogr

from . import formats

# In a file that has a table made by SQL, newer GDALs would not register a table without geometry, and QGIS not find it.
_GEOPACKAGE_OPTIONS = [formats.WITHOUT_INDEX, "ASPATIAL_VARIANT=GPKG_ATTRIBUTES"]


class Transaction:
    """Tables that are copied into a file, where they show only on `commit`. Raises RuntimeError, as GDAL may."""

    def __init__(self, file: Path) -> None:
        self._file, self._dataset, self.abandoned = file, None, threading.Event()

    @staticmethod
    def _require(succeeded: object) -> None:
        if not succeeded:
            raise RuntimeError(gdal.GetLastErrorMsg())

    def copy(self, sources: dict[str, Path]) -> None:
        dataset = self._dataset = formats.open_dataset(self._file, update=True)
        self._require(dataset)
        self._begin(dataset)
        for table, file in sources.items():
            _source, layer = formats.open_layer(file, table)
            self._require(layer is not None)
            self._copy_table(dataset, table, layer)

    def _begin(self, dataset: gdal.Dataset) -> None:
        """With a write that changes nothing. SQLite waits for another writer only before the first read."""
        result = dataset.ExecuteSQL("PRAGMA user_version")
        self._require(result is not None)
        versions = [row.GetField(0) for row in result]
        dataset.ReleaseResultSet(result)
        self._require(versions and dataset.StartTransaction() == ogr.OGRERR_NONE)
        gdal.ErrorReset()
        result = dataset.ExecuteSQL(f"PRAGMA user_version = {int(versions[0])}")
        succeeded = gdal.GetLastErrorType() < gdal.CE_Failure
        if result is not None:
            dataset.ReleaseResultSet(result)
        self._require(succeeded)

    def _copy_table(self, dataset: gdal.Dataset, table: str, source: ogr.Layer) -> None:
        earlier = dataset.GetLayerByName(table)
        options = ["OVERWRITE=YES", f"GEOMETRY_NAME={source.GetGeometryColumn() or 'geom'}"]
        options += _GEOPACKAGE_OPTIONS if dataset.GetDriver().ShortName == "GPKG" else ["LAUNDER=NO"]
        if earlier is not None and earlier.GetName() != table:
            self._require(dataset.DeleteLayer(earlier.GetName()) == ogr.OGRERR_NONE)
        layer = dataset.CreateLayer(table, source.GetSpatialRef(), source.GetGeomType(), options)
        self._require(layer is not None and all(layer.CreateField(field) == ogr.OGRERR_NONE for field in source.schema))
        copy = ogr.Feature(layer.GetLayerDefn())
        for feature in source:
            copy.SetFrom(feature)
            self._require(not self.abandoned.is_set() and layer.CreateFeature(copy) == ogr.OGRERR_NONE)
        self._require(layer.SyncToDisk() == ogr.OGRERR_NONE and formats.build_index(dataset, layer))

    def commit(self) -> None:
        self._require(self._dataset and self._dataset.CommitTransaction() == ogr.OGRERR_NONE)
        self._dataset = None

    def roll_back(self) -> None:
        with suppress(RuntimeError):
            if self._dataset is not None:
                self._dataset.RollbackTransaction()
        self._dataset = None
