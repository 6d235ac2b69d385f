"""Where QGIS has typed the columns of a text file, the file's own text takes their place."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import closing
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QUrl

from ...common import listed, quoted, tr
from ..tables import Table
from .dialects import declared, is_yes
from .layers import LayerTable
from .snapshot import Input, LayerSnapshot
from .textfile import Hints, TextTable

_COMPARED_ROWS = 200


def text_behind(given: Input, layer: LayerSnapshot) -> tuple[Path, Hints] | None:
    """The text file that a layer was loaded from."""
    if layer.provider == "delimitedtext":
        pairs = (item.partition("=") for item in layer.uri.partition("?")[2].split("&"))
        options = {key: unquote(value) for key, _, value in pairs}
        skip = options.get("skipLines", "")
        return Path(QUrl.fromEncoded(layer.uri.encode()).toLocalFile()), Hints(
            encoding=options.get("encoding", ""),
            skip_lines=int(skip) if skip.isdecimal() else 0,
            dialect=declared(options),
            names=() if is_yes(options.get("useHeader", "yes")) else tuple(layer.stored_names),
        )
    if layer.provider != "ogr" or layer.storage != "CSV" or not layer.file or not layer.file.is_file():
        return None
    member = (layer.parts.get("vsiSuffix") or "").strip("/")
    files = given.files(layer.file)
    named = [
        file for file in files if file.name == member or PurePosixPath(file.name).stem == layer.parts.get("layerName")
    ]
    files = named or files
    return (files[0].path, Hints(encoding=layer.encoding)) if len(files) == 1 else None


def _rows_by_feature(text: TextTable, layer: LayerSnapshot) -> dict[int, list[Any]]:
    """A Delimited Text layer numbers its features by line, and GDAL by record."""
    rows: dict[int, list[Any]] = {}
    for block in text.blocks(range(len(text.names))):
        rows.update(zip(block.lines, map(list, zip(*block.columns.values()))))
    if layer.provider == "delimitedtext":
        return rows
    headless = layer.stored_names[:1] == ["field_1"]
    return {record: rows[line] for record, line in enumerate(text.record_lines(), int(headless)) if line in rows}


def _disagreement(text: TextTable, layer: LayerSnapshot) -> str:
    """How the first rows of a Delimited Text layer differ from its file's. Typed values are expected to."""
    own = layer.stored_names
    if len(own) != len(text.names):
        return tr("the layer has the columns {own}, and the text {names}", own=listed(own), names=listed(text.names))
    with closing(text.blocks(range(len(own)))) as blocks:  # type: ignore[type-var]
        block = next(blocks, None)
    rows = dict(zip(block.lines, zip(*block.columns.values()))) if block else {}
    for feature in islice(layer.features(geometry=False), _COMPARED_ROWS):
        for value, cell in zip(feature.attributes(), rows.get(feature.id(), ())):
            if isinstance(value, str) and value.split() != cell.split():
                return tr(
                    "in line {line} the layer has {value}, and the text {cell}",
                    line=feature.id(),
                    value=quoted(value),
                    cell=quoted(cell),
                )
    return ""


def from_text(table: LayerTable, behind: tuple[Path, Hints], sensors: Collection[str], geometry: bool) -> Table:
    layer, text = table.layer, TextTable(behind[0], sensors, behind[1], table.warn)
    if layer.provider == "delimitedtext" and (difference := _disagreement(text, layer)):
        table.warn(
            tr(
                "The layer {table} and its file disagree: {difference}. The file's text is read. If the layer is "
                "right, export it to a GeoPackage with its times as text.",
                table=quoted(table.title),
                difference=difference,
            )
        )
    if not (layer.filtered or layer.added) and (table.crs is None or not geometry):
        return text
    rows = _rows_by_feature(text, layer)
    if not layer.filtered and (lost := sorted(rows.keys() - {feature.id() for feature in layer.features(False)})):
        table.warn(
            tr(
                "The layer {table} lacks {count:,} of its file's rows, such as {row}, and they are not read. Check the "
                "layer's options, or choose the file itself.",
                table=quoted(table.title),
                count=len(lost),
                row=quoted(" ".join(rows[lost[0]])),
            )
        )
    table.use_text(text.names, rows)
    table.preamble = text.preamble
    return table


def restore_geojson_times(table: LayerTable) -> None:
    """GDAL reads ISO text as DateTime, in whole milliseconds, unless it is told not to."""
    if not any(field.isDateOrTime() for field in table.layer.fields):
        return
    exact = QgsVectorLayer(
        f"{table.layer.uri.partition('|')[0]}|option:DATE_AS_STRING=YES", "", "ogr", QgsVectorLayer.LayerOptions(False)
    )
    if exact.isValid():
        table.use_text(exact.fields().names(), {f.id(): f.attributes() for f in exact.getFeatures()})
