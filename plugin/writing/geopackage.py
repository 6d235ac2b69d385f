"""A GeoPackage's spatial index, built as a step of its own.

Left to itself GDAL builds it on closing the file, also after Cancel. Before GDAL 3.8 that takes ten seconds for a
million rows, without a sign of life.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from osgeo import gdal, ogr
from qgis.core import QgsProviderRegistry, QgsSqliteUtils

WITHOUT_INDEX = ["SPATIAL_INDEX=NO"]
_CACHE_MB = 256  # with SQLite's small default, a large index is slow to build
_ROWS_A_SECOND = 200_000  # GDAL reports no progress, so this paces the bar
_TICK_S = 0.1
_INDEXER = ThreadPoolExecutor(1)


def _create_index(path: str, table: str | None) -> bool:
    try:
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_UPDATE)
        layer = dataset and dataset.GetLayer(table or 0)
        if layer is None:
            return False
        if layer.TestCapability(ogr.OLCFastSpatialFilter):  # QGIS indexes a named table as it fills it
            return True
        names = ", ".join(map(QgsSqliteUtils.quotedString, (layer.GetName(), layer.GetGeometryColumn())))
        for statement in (f"PRAGMA cache_size = {-1024 * _CACHE_MB}", f"SELECT CreateSpatialIndex({names})"):
            result = dataset.ExecuteSQL(statement)
            if result is not None:
                dataset.ReleaseResultSet(result)
        return bool(layer.TestCapability(ogr.OLCFastSpatialFilter))
    except RuntimeError:  # how GDAL fails where its exceptions are turned on
        return False


def build_index(destination: str, rows: int, progress: Callable[[float], None]) -> bool:
    """Whether it was built. If `progress` raises, the work ends in the background: interrupting it can crash GDAL."""
    parts = QgsProviderRegistry.instance().decodeUri("ogr", destination)
    began, job = time.monotonic(), _INDEXER.submit(_create_index, parts["path"], parts.get("layerName") or None)
    while wait([job], _TICK_S).not_done:
        done = (time.monotonic() - began) * _ROWS_A_SECOND
        progress(done / (done + rows + 1))
    return job.result()


def wait_for_indexes() -> None:
    """A cancelled run may still hold its file."""
    _INDEXER.submit(lambda: None).result()
