"""QGIS layers as tables. Where QGIS has typed a text file's columns, the file's own text takes their place."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs

from osgeo import ogr
from qgis.core import (
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QUrl, QVariant

from ...solver import InputError
from ..text import quoted, tr
from .header import HEADER_WITHIN, find_header
from .ids import id_text
from .table import Block, Table, is_empty
from .textfile import TEXT_SUFFIXES, Hints, TextTable

_BLOCK_ROWS = 16_384
_SPREADSHEETS = {"XLSX", "ODS", "XLS"}


def _plain(values: Sequence[Any]) -> Sequence[Any]:
    """With None for NULL."""
    if QVariant not in set(map(type, values)):
        return values
    return [None if isinstance(value, QVariant) else value for value in values]


class LayerTable(Table):
    """The features of a source, which honours its filter and its selection."""

    def __init__(self, source: QgsProcessingFeatureSource) -> None:
        self.source, self.title, self.names = source, source.sourceName(), source.fields().names()
        self.crs = None if source.wkbType() == QgsWkbTypes.Type.NoGeometry else source.sourceCrs()
        self._as_text = 0  # the leading columns, whose values `_rewrite` gives
        self._rewrite: Callable[[int, list[Any]], list[Any] | None] = lambda feature_id, values: values

    def typed_field(self, column: int) -> QgsField | None:
        return None if column < self._as_text else self.source.fields().at(column)

    def blocks(self, columns: Sequence[int], geometry: bool = False) -> Iterator[Block]:
        request = QgsFeatureRequest()
        if not geometry:
            request.setFlags(QgsFeatureRequest.Flag.NoGeometry)
        features = self.source.getFeatures(request, QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)
        total, done = max(self.source.featureCount(), 1), 0
        while part := list(islice(features, _BLOCK_ROWS)):
            done += len(part)
            rows = [self._rewrite(feature.id(), feature.attributes()) for feature in part]
            kept = [(feature, row) for feature, row in zip(part, rows) if row is not None]
            if kept:
                values = {column: _plain([row[column] for _, row in kept]) for column in columns}
                geometries = [feature.geometry() for feature, _ in kept] if geometry else []
                yield Block(len(kept), values, min(done / total, 1), geometries=geometries)

    def use_text(self, names: list[str], text_of: dict[int, list[Any]], layer: QgsVectorLayer) -> None:
        """Take the file's columns from its text, by feature id. Joined and virtual fields follow them."""
        fields = layer.fields()
        added = [i for i in range(fields.count()) if fields.fieldOrigin(i) != QgsFields.FieldOrigin.OriginProvider]
        self.names = names + [fields.at(i).name() for i in added]
        self._as_text = len(self.names)
        self._rewrite = lambda key, values: text_of[key] + [values[i] for i in added] if key in text_of else None

    def skip_to_header(self, sensors: Collection[str]) -> None:
        """In a spreadsheet, look for the header below a title, and pass over blank rows and comments."""
        first = list(islice(self.source.getFeatures(), HEADER_WITHIN))
        above = ["" if re.fullmatch(r"Field\d+", name) else name for name in self.names]
        rows = [above] + [[id_text(value) for value in _plain(feature.attributes())] for feature in first]
        position = (find_header(rows, sensors) or (0, 0))[0]
        last_skipped = first[position - 1].id() if position else -1
        if position:
            self.names = [name or f"field_{column + 1}" for column, name in enumerate(rows[position])]

        def rewrite(key: int, values: list[Any]) -> list[Any] | None:
            filled = [value for value in _plain(values) if not is_empty(value)]
            return values if key > last_skipped and filled and not str(filled[0]).startswith("# ") else None

        self._rewrite = rewrite


def raw_value(value: Any, context: QgsProcessingContext) -> Any:
    """A parameter's value with any expression worked out; None if it is empty."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    return None if is_empty(value) or isinstance(value, QVariant) else value


def _is_narrowed(value: Any) -> bool:
    return isinstance(value, QgsProcessingFeatureSourceDefinition) and bool(
        value.selectedFeaturesOnly or value.featureLimit >= 0 or getattr(value, "filterExpression", "")
    )


def text_path(value: Any, context: QgsProcessingContext) -> Path | None:
    """The text file that a parameter names outright. QGIS need not be able to open it."""
    name = raw_value(value, context)
    if _is_narrowed(value) or not isinstance(name, str) or Path(name).suffix.lower() not in TEXT_SUFFIXES:
        return None
    is_mapinfo = name.lower().endswith(".tab") and any(Path(name).with_suffix(s).exists() for s in (".dat", ".DAT"))
    return Path(name) if Path(name).is_file() and not is_mapinfo else None


def _layer_of(value: Any, context: QgsProcessingContext) -> QgsVectorLayer | None:
    """A text file's path is read as it stands, unless it is a layer of the project, which may have a filter."""
    layer = raw_value(value, context)
    if isinstance(layer, str):
        layer = QgsProcessingUtils.mapLayerFromString(layer, context, text_path(value, context) is None)
    return layer if isinstance(layer, QgsVectorLayer) else None


def stored_at(value: Any, context: QgsProcessingContext) -> tuple[Path | None, str]:
    """The file that an input is read from, if any, and its table in a GeoPackage."""
    name, layer = raw_value(value, context), _layer_of(value, context)
    if layer is None:
        return (Path(name) if isinstance(name, str) else None), ""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    table = parts.get("layerName") or ""
    if layer.storageType() == "GPKG" and not table:
        dataset = ogr.Open(parts["path"])
        table = dataset.GetLayer(parts.get("layerId") or 0).GetName()
    return (Path(parts["path"]) if parts.get("path") else None), table


def _text_behind(layer: QgsVectorLayer) -> tuple[Path, Hints] | None:
    """The text file that a layer was loaded from."""
    if layer.providerType() == "delimitedtext":
        url = QUrl.fromEncoded(layer.source().encode())
        query = {
            key: values[0] for key, values in parse_qs(layer.source().partition("?")[2].replace("+", "%2B")).items()
        }
        delimiter = query.get("delimiter", "").replace("\\t", "\t")
        regular = query.get("type") == "regexp"
        headless = query.get("useHeader", "yes").lower() in ("no", "false")
        return Path(url.toLocalFile()), Hints(
            encoding=query.get("encoding", ""),
            skip_lines=int(query.get("skipLines", 0)),
            delimiter=delimiter if len(delimiter) == 1 and not regular else "",
            pattern=delimiter if regular else "",
            names=tuple(layer.dataProvider().fields().names()) if headless else (),
        )
    if layer.providerType() == "ogr" and layer.storageType() == "CSV":
        path = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())["path"]
        return Path(path), Hints(encoding=layer.dataProvider().encoding())
    return None


def _rows_by_feature(text: TextTable, layer: QgsVectorLayer) -> dict[int, list[Any]]:
    """A Delimited Text layer numbers its features by line, and GDAL by record."""
    columns = range(len(text.names))
    rows: dict[int, list[Any]] = {}
    for block in text.blocks(columns):
        rows.update(zip(block.lines, map(list, zip(*block.columns.values()))))
    if layer.providerType() == "delimitedtext":
        return rows
    headless = layer.dataProvider().fields().names()[:1] == ["field_1"]
    return {record: rows[line] for record, line in enumerate(text.record_lines(), int(headless)) if line in rows}


def _restore_geojson_times(table: LayerTable, layer: QgsVectorLayer) -> None:
    """GDAL reads ISO text as DateTime, in whole milliseconds, unless it is told not to."""
    if not any(field.isDateOrTime() for field in layer.dataProvider().fields()):
        return
    path = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())["path"]
    exact = QgsVectorLayer(f"{path}|option:DATE_AS_STRING=YES", "", "ogr", QgsVectorLayer.LayerOptions(False))
    if exact.isValid():
        table.use_text(exact.fields().names(), {f.id(): f.attributes() for f in exact.getFeatures()}, layer)


def open_table(
    value: Any,
    source_of: Callable[[], QgsProcessingFeatureSource | None],
    context: QgsProcessingContext,
    sensors: Collection[str] = (),
    geometry: bool = True,
) -> Table:
    """The table that a source parameter stands for. Without `geometry`, only its columns are wanted."""
    name, path, layer = raw_value(value, context), text_path(value, context), _layer_of(value, context)
    if path and layer is None:
        return TextTable(path, sensors)
    source = source_of()
    if source is None:
        raise InputError(tr("{name} cannot be opened as a table. Check the path and the format.", name=quoted(name)))
    table = LayerTable(source)
    if layer is None:
        return table
    behind = _text_behind(layer)
    if layer.isModified():
        table.unsaved = (
            bool(behind) or layer.storageType() in _SPREADSHEETS or layer.storageType().startswith("GeoJSON")
        )
        return table
    if behind and behind[0].is_file():
        text = TextTable(behind[0], sensors, behind[1])
        whole = (
            not (_is_narrowed(value) or layer.subsetString())
            and layer.fields().count() == layer.dataProvider().fields().count()
        )
        if whole and (table.crs is None or not geometry):
            return text
        table.use_text(text.names, _rows_by_feature(text, layer), layer)
    elif layer.storageType() in _SPREADSHEETS:
        table.skip_to_header(sensors)
    elif layer.storageType().startswith("GeoJSON"):
        _restore_geojson_times(table, layer)
    return table
