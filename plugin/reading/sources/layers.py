"""QGIS layers as tables. Where QGIS has typed a text file's columns, the file's own text takes their place."""

from __future__ import annotations

import re
import zlib
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs

from qgis.core import QgsField, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl, QVariant

from ....solver import InputError
from ...common import damaged_part, is_shapefile, quoted, tr
from ..tables import Block, Table, is_empty
from ..values import id_text
from .header import HEADER_WITHIN, find_header
from .snapshot import Input, LayerSnapshot
from .textfile import Hints, TextTable
from .unchanged import changed

_BLOCK_ROWS = 16_384
_SPREADSHEETS = {"XLSX", "ODS", "XLS"}
_COUNTED = {"GPKG", "SQLite", "FlatGeobuf"}  # formats that know how many rows they should hold


def _plain(values: Sequence[Any]) -> Sequence[Any]:
    """With None for NULL."""
    if QVariant not in set(map(type, values)):
        return values
    return [None if isinstance(value, QVariant) else value for value in values]


def _damaged(title: str, why: str) -> InputError:
    return InputError(tr("{table} is damaged: {why}. Copy, download or export it again.", table=quoted(title), why=why))


class LayerTable(Table):
    """The features of a layer, within its filter and its selection."""

    def __init__(self, layer: LayerSnapshot) -> None:
        self.layer, self.title, self.names, self.crs = layer, layer.title, layer.fields.names(), layer.crs
        self.geometry, self.count = layer.geometry, layer.count
        self._as_text = 0  # the leading columns, whose values `_rewrite` gives
        self._rewrite: Callable[[int, list[Any]], list[Any] | None] = lambda feature_id, values: values
        self._seen: dict[tuple[int, int], int] = {}  # a checksum by first row and column; at (-1, -1), the rows
        self._on_disk = bool(layer.file and not layer.uri.startswith("/vsi") and not layer.parts.get("vsiPrefix"))
        self._check_file()
        # A table that was saved as a Shapefile has points, all of them empty.
        if self.crs is not None and layer.count and not any(feature.hasGeometry() for feature in layer.features()):
            self.crs = None

    def _check_file(self) -> None:
        file = self.layer.file
        if file is None or not self._on_disk:
            return
        if not file.exists():
            raise changed(self.title)
        if is_shapefile(file) and (part := damaged_part(file)):
            raise _damaged(
                self.title, tr("{file} is cut short, or belongs to another Shapefile", file=quoted(part.name))
            )

    def _check_same(self, key: tuple[int, int], checksum: int) -> None:
        if self._seen.setdefault(key, checksum) != checksum:
            raise changed(self.title)

    def typed_field(self, column: int) -> QgsField | None:
        return None if column < self._as_text else self.layer.fields.at(column)

    def blocks(self, columns: Sequence[int], geometry: bool = False) -> Iterator[Block]:
        layer, features, done = self.layer, self.layer.features(geometry), 0
        while part := list(islice(features, _BLOCK_ROWS)):
            rows = [self._rewrite(feature.id(), feature.attributes()) for feature in part]
            kept = [(feature, row) for feature, row in zip(part, rows) if row is not None]
            values = {column: _plain([row[column] for _, row in kept]) for column in columns}
            self._check_same((done, -1), len(part))
            for column in set(columns) - set(layer.added):  # a virtual field may differ each time
                self._check_same((done, column), zlib.crc32(ascii(values[column]).encode()))
            done += len(part)
            if kept:
                geometries = [feature.geometry() for feature, _ in kept] if geometry else []
                yield Block(len(kept), values, min(done / max(layer.count, 1), 1), geometries=geometries)
        self._check_file()
        self._check_same((-1, -1), done)
        if layer.storage in _COUNTED and not layer.narrowed and done < layer.count:
            raise _damaged(
                self.title, tr("only {read:,} of its {count:,} rows can be read", read=done, count=layer.count)
            )

    def use_text(self, names: list[str], text_of: dict[int, list[Any]]) -> None:
        """Take the file's columns from its text, by feature id. Joined and virtual fields follow them."""
        added = self.layer.added
        self.names = names + [self.layer.fields.at(i).name() for i in added]
        self._as_text = len(self.names)
        self._rewrite = lambda key, values: text_of[key] + [values[i] for i in added] if key in text_of else None

    def skip_to_header(self, sensors: Collection[str]) -> None:
        """In a spreadsheet, look for the header below a title, and pass over blank rows and comments."""
        first = list(islice(self.layer.features(), HEADER_WITHIN))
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


def _text_behind(layer: LayerSnapshot) -> tuple[Path, Hints] | None:
    """The text file that a layer was loaded from."""
    if layer.provider == "delimitedtext":
        url = QUrl.fromEncoded(layer.uri.encode())
        query = {key: values[0] for key, values in parse_qs(layer.uri.partition("?")[2].replace("+", "%2B")).items()}
        delimiter = query.get("delimiter", "").replace("\\t", "\t")
        regular = query.get("type") == "regexp"
        headless = query.get("useHeader", "yes").lower() in ("no", "false")
        return Path(url.toLocalFile()), Hints(
            encoding=query.get("encoding", ""),
            skip_lines=int(query.get("skipLines", 0)),
            delimiter=delimiter if len(delimiter) == 1 and not regular else "",
            pattern=delimiter if regular else "",
            names=tuple(layer.stored_names) if headless else (),
        )
    if layer.provider == "ogr" and layer.storage == "CSV" and layer.file:
        return layer.file, Hints(encoding=layer.encoding)
    return None


def _rows_by_feature(text: TextTable, layer: LayerSnapshot) -> dict[int, list[Any]]:
    """A Delimited Text layer numbers its features by line, and GDAL by record."""
    columns = range(len(text.names))
    rows: dict[int, list[Any]] = {}
    for block in text.blocks(columns):
        rows.update(zip(block.lines, map(list, zip(*block.columns.values()))))
    if layer.provider == "delimitedtext":
        return rows
    headless = layer.stored_names[:1] == ["field_1"]
    return {record: rows[line] for record, line in enumerate(text.record_lines(), int(headless)) if line in rows}


def _restore_geojson_times(table: LayerTable, layer: LayerSnapshot) -> None:
    """GDAL reads ISO text as DateTime, in whole milliseconds, unless it is told not to."""
    if not any(field.isDateOrTime() for field in layer.fields):
        return
    exact = QgsVectorLayer(
        f"{layer.parts['path']}|option:DATE_AS_STRING=YES", "", "ogr", QgsVectorLayer.LayerOptions(False)
    )
    if exact.isValid():
        table.use_text(exact.fields().names(), {f.id(): f.attributes() for f in exact.getFeatures()})


def open_table(
    given: Input, warn: Callable[[str], None], sensors: Collection[str] = (), geometry: bool = True
) -> Table:
    """The table that an input stands for. Without `geometry`, only its columns are wanted."""
    layer = given.layer
    if layer is None:
        if given.text_file:
            return TextTable(given.text_file, sensors, warn=warn)
        raise InputError(
            tr("{name} cannot be opened as a table. Check the path and the format.", name=quoted(given.name))
        )
    table, behind = LayerTable(layer), _text_behind(layer)
    if layer.edited:
        if behind or layer.storage in _SPREADSHEETS or layer.storage.startswith("GeoJSON"):
            warn(
                tr(
                    "{table} has unsaved edits, so its file cannot be read for exact times or a header below a title. "
                    "Save the edits first.",
                    table=quoted(table.title),
                )
            )
    elif behind and behind[0].is_file():
        text = TextTable(behind[0], sensors, behind[1], warn)
        if not (layer.filtered or layer.added) and (table.crs is None or not geometry):
            return text
        table.use_text(text.names, _rows_by_feature(text, layer))
    elif layer.storage in _SPREADSHEETS:
        table.skip_to_header(sensors)
    elif layer.storage.startswith("GeoJSON"):
        _restore_geojson_times(table, layer)
    return table
