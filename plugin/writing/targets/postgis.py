"""Outputs as tables of a PostgreSQL database."""

from __future__ import annotations

import uuid
from contextlib import suppress

from qgis.core import (
    QgsDataSourceUri,
    QgsFeatureSink,
    QgsProcessingContext,
    QgsProcessingException,
    QgsVectorLayer,
    QgsVectorLayerExporter,
)

from ....solver import InputError, Work
from ...common import DATABASE_ERRORS, Location, postgres, postgres_location, quoted, tr
from .base import BlockedError, Request, Schema, Target

_LONGEST_NAME = 63  # bytes


def _identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


class PostgisTarget(Target):
    """Each table is written under another name, and one transaction renames them all."""

    reversible = False

    def __init__(self, request: Request, context: QgsProcessingContext, uri: QgsDataSourceUri) -> None:
        super().__init__(request, context)
        self._uris: dict[Request, QgsDataSourceUri] = {}
        self._locations: dict[Request, Location] = {}
        self._aside: dict[Request, str] = {}
        self.requests = []
        self.add(request, uri)

    def add(self, request: Request, uri: QgsDataSourceUri) -> None:
        location = postgres_location(uri)
        if location is None or not 0 < len(uri.table().encode()) <= _LONGEST_NAME:
            raise InputError(
                tr(
                    "{output} cannot be written to the database {name}. Check the connection, and name a table of up "
                    "to {limit} letters.",
                    output=request.title,
                    name=quoted(uri.database() or uri.service()),
                    limit=_LONGEST_NAME,
                )
            )
        self.requests.append(request)
        self._uris[request], self._locations[request] = uri, location

    def shares_connection(self, uri: QgsDataSourceUri) -> bool:
        return bool(uri.connectionInfo(False) == self._uris[self.requests[0]].connectionInfo(False))

    def locations(self) -> list[tuple[Request, Location]]:
        return list(self._locations.items())

    def _sql(self, statements: str) -> list[list[int]]:
        return postgres(self._uris[self.requests[0]]).executeSql(statements)

    def _qualified(self, request: Request, table: str) -> str:
        return ".".join(map(_identifier, filter(None, (self._uris[request].schema(), table))))

    def check(self) -> list[str]:
        """Make each table and drop it, which tries the schema and the user's rights."""
        for request, uri in self._uris.items():
            self._aside[request] = f"{uri.table().encode()[:40].decode(errors='ignore')}_new_{uuid.uuid4().hex[:6]}"
            table = self._qualified(request, self._aside[request])
            try:
                self._sql(f"CREATE TABLE {table} (); DROP TABLE {table}")
            except DATABASE_ERRORS as error:
                raise request.failure(_reason(error)) from error
        return []

    def open(self, request: Request, schema: Schema) -> QgsFeatureSink:
        uri = QgsDataSourceUri(self._uris[request])
        column = (uri.geometryColumn() or "geom") if schema.spatial else ""
        self._uris[request].setGeometryColumn(column)
        uri.setDataSource(uri.schema(), self._aside[request], column, "", uri.keyColumn())
        exporter = QgsVectorLayerExporter(uri.uri(False), "postgres", schema.fields, schema.geometry, schema.crs)
        if exporter.errorMessage():
            raise request.failure(exporter.errorMessage())
        return exporter

    def verify(self, work: Work) -> None:
        for request, table in self._aside.items():
            try:
                ((rows,),) = self._sql(f"SELECT count(*) FROM {self._qualified(request, table)}")  # nosec B608
            except DATABASE_ERRORS as error:
                raise request.failure(_reason(error)) from error
            if int(rows) < request.rows:
                raise request.failure(tr("not all of its {count:,} rows can be read back", count=request.rows))

    def swap(self) -> None:
        statements = ["SET LOCAL lock_timeout = '10s'"]
        for request, uri in self._uris.items():
            statements += [
                f"DROP TABLE IF EXISTS {self._qualified(request, uri.table())}",
                f"ALTER TABLE {self._qualified(request, self._aside[request])} RENAME TO {_identifier(uri.table())}",
            ]
        try:
            self._sql("; ".join(statements))  # statements that are sent together are one transaction
        except DATABASE_ERRORS as error:
            raise BlockedError(tr("The database cannot replace the table ({why}).", why=_reason(error))) from error
        self._aside.clear()

    def conclude(self) -> None:
        for request, uri in self._uris.items():
            layer = QgsVectorLayer(uri.uri(False), uri.table(), "postgres", QgsVectorLayer.LayerOptions(False))
            if not self.context.temporaryLayerStore().addMapLayer(layer):
                raise QgsProcessingException(tr("{output} was written, but cannot be opened.", output=request.title))
            request.result = layer.id()

    def keep(self) -> str:
        tables, self._aside = self._aside, {}
        return ", ".join(tr("the table {name}", name=quoted(name)) for name in tables.values())

    def discard(self) -> None:
        for request, table in self._aside.items():
            with suppress(*DATABASE_ERRORS):
                self._sql(f"DROP TABLE IF EXISTS {self._qualified(request, table)}")


def _reason(error: Exception) -> str:
    """The server's own words, without the statement that QGIS puts before them."""
    return " ".join(str(error).rpartition("ERROR:")[2].partition("HINT:")[0].strip("]\n").split())
