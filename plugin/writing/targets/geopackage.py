"""Outputs as tables of one GeoPackage or SpatiaLite file."""

from __future__ import annotations

import threading
from collections.abc import Collection
from contextlib import suppress
from functools import partial
from pathlib import Path

from osgeo import gdal, ogr
from qgis.core import QgsProcessingContext

from ....solver import InputError, Work
from ...common import Location, quoted, tr
from . import formats
from .background import in_turn, watched
from .base import BlockedError, Request
from .files import LayerFileTarget

_NOT_DATA = {"layer_styles", "ogr_empty_table"}


def _contents(file: Path) -> set[str] | None:
    """The names of all that a user keeps in the file: tables, rasters and projects. None if it is no database."""
    try:
        dataset = gdal.OpenEx(str(file), gdal.OF_VECTOR | gdal.OF_RASTER, allowed_drivers=["GPKG", "SQLite"])
    except RuntimeError:
        return None
    if dataset is None:
        return None
    names = {dataset.GetLayer(number).GetName() for number in range(dataset.GetLayerCount())}
    if dataset.GetDriver().ShortName == "GPKG":
        listed = dataset.ExecuteSQL(
            "SELECT table_name FROM gpkg_contents UNION SELECT name FROM sqlite_master WHERE name = 'qgis_projects'"
        )
        names.update(row.GetField(0) for row in listed)
        dataset.ReleaseResultSet(listed)
    return {name.casefold() for name in names} - _NOT_DATA


class _Transaction:
    """Tables that are copied into a file, where they show only on `commit`. Raises RuntimeError, as GDAL may."""

    def __init__(self, file: Path) -> None:
        self._file, self._dataset, self.abandoned = file, None, threading.Event()

    @staticmethod
    def _require(succeeded: object) -> None:
        if not succeeded:
            raise RuntimeError(gdal.GetLastErrorMsg())

    def copy(self, sources: dict[str, Path]) -> None:
        dataset = self._dataset = gdal.OpenEx(str(self._file), gdal.OF_VECTOR | gdal.OF_UPDATE)
        self._require(dataset and dataset.StartTransaction() == ogr.OGRERR_NONE)
        for table, file in sources.items():
            _source, layer = formats.open_layer(file, table)
            self._require(layer is not None)
            self._copy_table(dataset, table, layer)

    def _copy_table(self, dataset: gdal.Dataset, table: str, source: ogr.Layer) -> None:
        earlier = dataset.GetLayerByName(table)
        options = ["OVERWRITE=YES", f"GEOMETRY_NAME={source.GetGeometryColumn() or 'geom'}"]
        options += [formats.WITHOUT_INDEX] if dataset.GetDriver().ShortName == "GPKG" else ["LAUNDER=NO"]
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


class GeoPackageTarget(LayerFileTarget):
    """Each table is written to a file of its own, since a GeoPackage takes one writer at a time."""

    def __init__(self, request: Request, context: QgsProcessingContext, file: Path, own: Collection[str]) -> None:
        """`own` are the names of the algorithm's outputs."""
        super().__init__(request, context, file)
        self._own = {name.casefold() for name in own}
        self._updating = False  # the file stays, and only tables are replaced
        self._transaction: _Transaction | None = None

    def name_tables(self) -> None:
        """A file that is named without a table is replaced, as always in QGIS, unless it holds other work."""
        named, single = any(request.table for request in self.requests), len(self.requests) == 1
        stem = Path(self.file.stem).stem if self._zipped else self.file.stem
        contents = _contents(self.file) if self.file.is_file() and not self._zipped else None
        if named and contents is None and self.file.is_file() and self.file.stat().st_size:
            raise InputError(
                tr("{file} cannot take a table: it is damaged or no database. Choose another.", file=quoted(self.file))
            )
        if contents is not None:
            others = contents - self._own - {stem.casefold()}
            self._updating = named or bool(others and not (single and len(contents) == 1))
        self.reversible = not self._updating
        for request in self.requests:
            request.table = request.table or (stem if single else request.parameter.name().lower())
            request.result = str(self.file)
            if named or self._updating or not single or self.suffix == ".sqlite":
                request.result += f"|layername={request.table}"

    def locations(self) -> list[tuple[Request, Location]]:
        whole = not self._updating and self.file.exists()
        tables = [(request, Location(self.file, request.table)) for request in self.requests]
        return tables + [(self.requests[0], Location(self.file))] * whole

    def _place(self, request: Request) -> Path:
        first = super()._place(request)
        position = self.requests.index(request)
        return first.with_name(f"{first.stem}-{position + 1}{first.suffix}") if position else first

    def _index(self, file: Path, table: str) -> bool:
        dataset, layer = formats.open_layer(file, table, update=True)
        return layer is not None and formats.build_index(dataset, layer)

    def _complete(self, work: Work) -> None:
        """Gather a new file's tables in the first."""
        for done, (request, file) in enumerate(self._written.items()):
            own = work.part(0, 0.4).part(done / len(self._written), (done + 1) / len(self._written))
            if not watched(partial(formats.restore_datetime, file, request.table), request.rows, own):
                raise request.failure(tr("its times could not be completed"))
        if self._updating:
            return
        first, *others = self.requests
        if not watched(partial(self._index, self._written[first], first.table), first.rows, work.part(0.4, 0.8)):
            raise first.failure(tr("its spatial index could not be built"))
        if others:
            try:
                self._copy(self._written[first], others, work.part(0.8, 1))
                self._commit()
            except BlockedError as error:
                raise others[0].failure(str(error)) from error
            for request in others:
                self._written[request].unlink()

    def _blocked(self, error: RuntimeError) -> BlockedError:
        return BlockedError(tr("{file} cannot take the tables ({why}).", file=quoted(self.file.name), why=error))

    def _copy(self, file: Path, requests: list[Request], work: Work) -> None:
        self._transaction = _Transaction(file)
        sources = {request.table: self._written[request] for request in requests}
        try:
            watched(partial(self._transaction.copy, sources), 4 * sum(request.rows for request in requests), work)
        except RuntimeError as error:
            raise self._blocked(error) from None

    def _commit(self) -> None:
        try:
            if self._transaction is not None:
                in_turn(self._transaction.commit)
        except RuntimeError as error:
            raise self._blocked(error) from None

    def prepare(self, work: Work) -> None:
        if self._updating:
            self._copy(self.file, self.requests, work)

    def swap(self) -> None:
        if self._updating:
            self._commit()
            self._replaced = True
        else:
            super().swap()

    def discard(self) -> None:
        if self._transaction is not None:
            self._transaction.abandoned.set()
            in_turn(self._transaction.roll_back, 0)
        super().discard()
