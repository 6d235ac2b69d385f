"""The last steps on a written file, which can be long and of which GDAL reports no progress.

They run on a thread of their own. After Cancel they end there unwatched, because interrupting them can crash GDAL.
"""

from __future__ import annotations

import struct
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from osgeo import gdal, ogr
from qgis.core import QgsProviderRegistry, QgsSqliteUtils

# Left to itself GDAL indexes a GeoPackage on closing, also after Cancel: before 3.8, ten seconds a million rows.
WITHOUT_INDEX = ["SPATIAL_INDEX=NO"]
_CACHE_MB = 256  # with SQLite's small default, a large index is slow to build
_ROWS_A_SECOND = 200_000  # paces the progress bar
_TICK_S = 0.1
_FINISHER = ThreadPoolExecutor(1)


def _create_index(dataset: gdal.Dataset, layer: ogr.Layer) -> bool:
    if not layer.TestCapability(ogr.OLCFastSpatialFilter):  # QGIS indexes a named table as it fills it
        names = ", ".join(map(QgsSqliteUtils.quotedString, (layer.GetName(), layer.GetGeometryColumn())))
        for statement in (f"PRAGMA cache_size = {-1024 * _CACHE_MB}", f"SELECT CreateSpatialIndex({names})"):
            result = dataset.ExecuteSQL(statement)
            if result is not None:
                dataset.ReleaseResultSet(result)
    return bool(layer.TestCapability(ogr.OLCFastSpatialFilter))


def _cut_short(file: Path) -> bool:
    """Whether a part of a Shapefile is shorter than its header says. GDAL passes over that, even on a full disk."""
    if file.suffix.lower() not in (".shp", ".dbf") or not file.is_file():
        return False
    with file.open("rb") as stream:
        head = stream.read(28).ljust(28, b"\xff")
    rows, header_bytes, row_bytes = struct.unpack_from("<4xIHH", head)
    promised = (
        header_bytes + rows * row_bytes if file.suffix.lower() == ".dbf" else 2 * int.from_bytes(head[24:], "big")
    )
    return bool(file.stat().st_size < promised)


def _count_and_index(path: str, table: str | None, index: bool) -> tuple[int, bool]:
    try:
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR | (gdal.OF_UPDATE if index else 0))
        layer = dataset and dataset.GetLayer(table or 0)
        # Where the .dbf is broken, GDAL opens a Shapefile with no fields.
        if layer is None or not layer.schema or any(_cut_short(Path(file)) for file in dataset.GetFileList() or ()):
            return 0, False
        return layer.GetFeatureCount(), index and _create_index(dataset, layer)
    except RuntimeError:  # how GDAL fails where its exceptions are turned on
        return 0, False


def finish(destination: str, rows: int, index: bool, progress: Callable[[float], None]) -> tuple[int, bool]:
    """The rows that the file holds, and whether it got the spatial index that was asked for."""
    parts = QgsProviderRegistry.instance().decodeUri("ogr", destination)
    began, job = time.monotonic(), _FINISHER.submit(_count_and_index, parts["path"], parts.get("layerName"), index)
    while wait([job], _TICK_S).not_done:
        done = (time.monotonic() - began) * _ROWS_A_SECOND
        progress(done / (done + rows + 1))
    return job.result()


def wait_for_files() -> None:
    """A cancelled run may still hold its file."""
    _FINISHER.submit(lambda: None).result()
