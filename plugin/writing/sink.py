"""Writing an output layer, so that every format keeps every value and a failure never passes unseen."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import islice, repeat
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsWkbTypes,
)

from ...solver import InputError
from ..reading.ids import FORMULA
from ..text import quoted, tr
from .fields import Field, Kind, Output, qgs_field
from .finishing import WITHOUT_INDEX, finish, wait_for_files
from .values import Values, plain

_SPREADSHEETS = {".csv", ".tsv", ".xlsx", ".ods"}
_SHAPEFILES = {".shp", ".dbf"}
_NUMBER = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?")
_SHAPEFILE_SIZES = {Kind.INTEGER: (10, 0), Kind.LONG: (18, 0), Kind.REAL: (40, 12)}
_SHEET_ROWS = 1_048_575
_ROWS_BETWEEN_CHECKS = 4096

Opener = Callable[[QgsFields, list[str]], tuple[QgsFeatureSink, str]]  # takes GDAL's layer options too


def file_of(destination: str) -> Path | None:
    """The file that a destination names, if it names one."""
    table = re.match(r"ogr:dbname='((?:[^'\\]|\\.)+)'", destination)
    if table:
        return Path(re.sub(r"\\(.)", r"\1", table[1]))
    name = destination.split("|")[0]
    return Path(name) if Path(name).suffix and not re.match(r"[a-z]{2,}:", name) else None


def _guarded(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and FORMULA.match(value) and not _NUMBER.fullmatch(value) else value


class Sink:
    """An output being written.

    With `deferred`, features wait in memory until `close`: a GeoPackage takes one writer at a time.
    A table that is appended to keeps its own index and style.
    """

    def __init__(
        self,
        output: Output,
        copied: Sequence[QgsField],
        file: Path | None,
        opener: Opener,
        check_cancelled: Callable[[], None],
        deferred: bool = False,
        appending: bool = False,
    ) -> None:
        self.output, self.file, self.deferred, self.destination, self.count = output, file, deferred, "", 0
        self._suffix = file.suffix.lower() if file else ""
        self.is_new_file = file is not None and not appending
        self._indexed = self._suffix == ".gpkg" and output.geometry != QgsWkbTypes.Type.NoGeometry and not appending
        self._opener, self._check_cancelled = opener, check_cancelled
        self._fields = QgsFields()
        for field in [*map(self._copy, copied), *map(self._declare, output.fields)]:
            self._fields.append(field)
        self._waiting: list[tuple[tuple[Any, ...], QgsGeometry | None]] = []
        self._sink: QgsFeatureSink | None = None
        if not deferred:
            self._open()

    def _open(self) -> QgsFeatureSink:
        if self.file:
            wait_for_files()
        self._sink, self.destination = self._opener(self._fields, WITHOUT_INDEX if self._indexed else [])
        return self._sink

    def _declare(self, declared: Field) -> QgsField:
        field = qgs_field(declared.name, declared.kind)
        # Only Shapefiles get sizes: elsewhere QGIS would round to them.
        if self._suffix in _SHAPEFILES and declared.kind != Kind.DATETIME:
            length, precision = _SHAPEFILE_SIZES.get(declared.kind, (declared.width, 0))
            field.setLength(length)
            field.setPrecision(precision)
        return field

    def _copy(self, source: QgsField) -> QgsField:
        field = QgsField(source)
        if self._suffix in _SHAPEFILES and field.type() == qgs_field("", Kind.TEXT).type() and field.length() <= 0:
            field.setLength(254)
        if self._suffix in _SPREADSHEETS:
            field.setName(_guarded(field.name()))
        return field

    def write(
        self, values: Values, geometries: Iterable[QgsGeometry] | None = None, copied: Sequence[Any] = ()
    ) -> None:
        """Add rows: the `copied` columns, and then the declared fields from `values`."""
        columns = [plain(column) for column in (*copied, *(values[field.name] for field in self.output.fields))]
        if self._suffix in _SPREADSHEETS:
            columns = [list(map(_guarded, column)) for column in columns]
        self.count += len(columns[0])
        if self._suffix in (".xlsx", ".ods") and self.count > _SHEET_ROWS:
            raise self._failure(tr("a sheet holds at most {rows:,} rows", rows=_SHEET_ROWS))
        rows = zip(zip(*columns), repeat(None) if geometries is None else geometries)
        if self._sink is None:
            self._waiting.extend(rows)
        else:
            self._add(self._sink, rows)

    def _add(self, sink: QgsFeatureSink, rows: Iterable[tuple[tuple[Any, ...], QgsGeometry | None]]) -> None:
        feature, rows = QgsFeature(self._fields), iter(rows)
        while part := list(islice(rows, _ROWS_BETWEEN_CHECKS)):
            self._check_cancelled()
            for attributes, geometry in part:
                feature.setAttributes(list(attributes))
                if geometry is not None:
                    feature.setGeometry(geometry)
                if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                    raise self._failure(sink.lastError())

    def _failure(self, why: str) -> InputError:
        return InputError(
            tr(
                "{output} could not be written to {destination}: {why}. The output is incomplete. Check the free space "
                "and the folder's permissions, or choose a GeoPackage.",
                output=tr(self.output.title),
                destination=quoted(self.file.name if self.file else self.destination),
                why=why.rstrip(".") or tr("no reason was given"),
            )
        )

    def release(self) -> None:
        """Let go of the file. QGIS closes a writer when it is deleted."""
        self._sink = None

    def close(self, progress: Callable[[float], None]) -> None:
        sink = self._open() if self._sink is None else self._sink
        self._add(sink, self._waiting)
        if not sink.flushBuffer():
            raise self._failure(sink.lastError())
        del sink
        self.release()
        if self.is_new_file and (self.count or self._indexed):
            # Some formats are only written on closing, and report nothing.
            found, indexed = finish(self.destination, self.count, self._indexed, progress)
            if 0 <= found < self.count:
                raise self._failure(tr("not all of its {count:,} rows can be read back", count=self.count))
            if self._indexed and not indexed:
                raise self._failure(tr("its spatial index could not be built"))
