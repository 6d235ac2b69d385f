"""Writing a layer to a file, and reading it back, since GDAL lets some failed writes pass."""

from __future__ import annotations

from pathlib import Path

from osgeo import gdal, ogr
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsGeometry,
    QgsSqliteUtils,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ...common import damaged_part, is_shapefile
from .base import Request, Schema

DATABASES = {".gpkg", ".sqlite"}  # one file holds many tables
SHAPEFILE_COMPANIONS = (".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx", ".idm", ".ind")
ZIPPED = (".gpkg.zip", ".shp.zip")
SPREADSHEETS = {".csv", ".xlsx", ".ods"}  # they hold no geometry
PARSED_WHOLE = {".geojson", ".json", ".geojsonl", ".geojsons", ".gml", ".kml"}  # whenever they are opened
PROVEN = {".gpkg", ".shp", ".geojson", *SPREADSHEETS}  # they hold every output, under the name that was given
# Left to itself GDAL indexes a GeoPackage on closing, also after Cancel: before 3.8, ten seconds a million rows.
WITHOUT_INDEX = "SPATIAL_INDEX=NO"
_CACHE_MB = 256  # with SQLite's small default, a large index is slow to build
_OPEN_OPTIONS = {".sqlite": ["LIST_ALL_TABLES=YES"], ".gpkg": ["LIST_ALL_TABLES=YES"], ".gml": ["WRITE_GFS=NO"]}
_LAST_BYTES = {".csv": b"\n", ".sql": b"COMMIT;"}
# `datetime` from the exact time. Where its second is another, it is a column of the user's own.
_SECOND = "strftime('%Y-%m-%dT%H:%M:%S', time_s - (time_ns < 0), 'unixepoch')"
_RESTORE_TIME = (
    f"SET datetime = {_SECOND} || printf('.%03dZ', (time_ns + 1000000000) % 1000000000 / 1000000) "
    f"WHERE datetime = {_SECOND} || '.000'"
)
_TRIAL_SHAPES = {
    QgsWkbTypes.GeometryType.LineGeometry: "MultiLineString((1 1, 2 2))",
    QgsWkbTypes.GeometryType.PolygonGeometry: "MultiPolygon(((1 1, 2 2, 2 1, 1 1)))",
}


def driver_of(file: Path) -> str:
    return str(QgsVectorFileWriter.driverForExtension(file.suffix[1:])) if file.suffix else ""


def create(file: Path, request: Request, schema: Schema) -> tuple[QgsVectorFileWriter, Path]:
    """A writer, and its file, to whose name QGIS may add the format's usual extension."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = driver_of(file), request.table
    options.fileEncoding = "UTF-8"  # whatever the dialog passes, which on Windows is the locale's code page
    options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(options.driverName)
    options.layerOptions = QgsVectorFileWriter.defaultLayerOptions(options.driverName)
    if options.driverName == "GPKG":
        options.layerOptions = [WITHOUT_INDEX, f"GEOMETRY_NAME={request.geometry_column or 'geom'}"]
    table_only = file.suffix.lower() == ".dbf" and not schema.spatial
    before = set(file.parent.iterdir())
    writer = QgsVectorFileWriter.create(
        str(file.with_suffix(".shp") if table_only else file),
        schema.fields,
        schema.geometry,
        schema.crs,
        QgsCoordinateTransformContext(),
        options,
    )
    if writer.hasError():
        why = writer.errorMessage()
        del writer  # which would keep its file open for as long as the error is held
        raise request.failure(why)
    usual = QgsVectorFileWriter.MetaData()
    QgsVectorFileWriter.driverMetadata(options.driverName, usual)
    longer = file.with_name(f"{file.name}.{usual.ext.split(' ')[0]}")
    return writer, longer if longer in set(file.parent.iterdir()) - before else file


def open_dataset(file: Path | str, update: bool = False) -> gdal.Dataset | None:
    """With all its tables, and without leaving a file beside it."""
    options = _OPEN_OPTIONS.get(Path(file).suffix.lower(), [])
    try:
        return gdal.OpenEx(str(file), gdal.OF_VECTOR | (gdal.OF_UPDATE if update else 0), open_options=options)
    except RuntimeError:  # how GDAL fails where its exceptions are turned on
        return None


def open_layer(file: Path, table: str, update: bool = False) -> tuple[gdal.Dataset | None, ogr.Layer | None]:
    """The layer lives only as long as its dataset."""
    dataset = open_dataset(file, update)
    try:
        return dataset, dataset and dataset.GetLayer(table if file.suffix.lower() in DATABASES else 0)
    except RuntimeError:
        return None, None


def is_whole(file: Path, table: str, rows: int) -> bool:
    suffix = file.suffix.lower()
    if not rows and suffix not in (".gpkg", ".shp"):
        return file.exists()  # some formats cannot be opened without a row
    if suffix in _LAST_BYTES:
        with file.open("rb") as stream:
            stream.seek(max(file.stat().st_size - 12, 0))
            last = stream.read()
        if not (last.endswith(b"\n") and _LAST_BYTES[suffix] in last):
            return False
        if suffix == ".sql":  # GDAL only writes it
            return True
    _dataset, layer = open_layer(file, table)
    # Where the .dbf is broken, GDAL opens a Shapefile with no fields.
    if layer is None or not layer.schema or (is_shapefile(file) and damaged_part(file)):
        return False
    try:
        return bool(layer.GetFeatureCount() >= rows)
    except RuntimeError:
        return False


def try_format(file: Path, request: Request, schema: Schema) -> Path | None:
    """Write one row, and give the file if the format held it."""
    writer, file = create(file, request, schema)
    feature = QgsFeature(schema.fields)
    feature.setAttributes([1 if one.isNumeric() else None if one.isDateOrTime() else "a" for one in schema.fields])
    if schema.spatial:
        shape = _TRIAL_SHAPES.get(QgsWkbTypes.geometryType(schema.geometry), "Point(1 1)")
        feature.setGeometry(QgsGeometry.fromWkt(shape))
    added = writer.addFeature(feature)
    del writer
    return file if added and is_whole(file, request.table, 1) else None


def build_index(dataset: gdal.Dataset, layer: ogr.Layer) -> bool:
    """Give a GeoPackage's table its spatial index. False if that failed."""
    if dataset.GetDriver().ShortName != "GPKG" or not layer.GetGeometryColumn():
        return True
    names = ", ".join(map(QgsSqliteUtils.quotedString, (layer.GetName(), layer.GetGeometryColumn())))
    try:
        for statement in (f"PRAGMA cache_size = {-1024 * _CACHE_MB}", f"SELECT CreateSpatialIndex({names})"):
            result = dataset.ExecuteSQL(statement)
            if result is not None:
                dataset.ReleaseResultSet(result)
    except RuntimeError:
        return False
    return bool(layer.TestCapability(ogr.OLCFastSpatialFilter))


def restore_datetime(file: Path, table: str) -> bool:
    """Give a GeoPackage's `datetime` the milliseconds and the zone that QGIS 3.22 drops. False if that failed."""
    dataset, layer = open_layer(file, table, update=True)
    if dataset is None or layer is None:
        return False
    has_times = {"datetime", "time_s", "time_ns"} <= {one.name for one in layer.schema}
    if dataset.GetDriver().ShortName != "GPKG" or not has_times:
        return True
    try:
        gdal.ErrorReset()
        dataset.ExecuteSQL(f"UPDATE {QgsSqliteUtils.quotedIdentifier(layer.GetName())} {_RESTORE_TIME}")
    except RuntimeError:
        return False
    return bool(gdal.GetLastErrorType() < gdal.CE_Failure)
