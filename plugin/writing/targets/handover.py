"""Outputs that only QGIS can write: rows that are appended to a table, and tables of other databases."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsFeatureSink,
    QgsMemoryProviderUtils,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingParameters,
    QgsVectorLayer,
)

from ...common import Location, tr
from .base import BlockedError, Request, Schema, Target


class HandoverTarget(Target):
    """The rows wait in memory until the run has succeeded."""

    reversible = False

    def __init__(self, request: Request, context: QgsProcessingContext, location: Location | None) -> None:
        super().__init__(request, context)
        self._location = location
        self.suffix = Path(location.file).suffix.lower() if location and location.file else ""
        self._waiting: tuple[QgsVectorLayer, Schema] | None = None

    def locations(self) -> list[tuple[Request, Location]]:
        return [(self.requests[0], self._location)] if self._location else []

    def open(self, request: Request, schema: Schema) -> QgsFeatureSink:
        layer = QgsMemoryProviderUtils.createMemoryLayer("", schema.fields, schema.geometry, schema.crs)
        self._waiting = layer, schema
        return layer.dataProvider()

    def swap(self) -> None:
        if self._waiting is None:
            return
        (request,), (layer, schema) = self.requests, self._waiting
        try:
            sink, request.result = QgsProcessingParameters.parameterAsSink(
                request.parameter, request.value, schema.fields, schema.geometry, schema.crs, self.context
            )
        except QgsProcessingException as error:
            raise BlockedError(str(error)) from error
        if not (sink.addFeatures(layer.getFeatures()) and sink.flushBuffer()):
            raise BlockedError(
                tr("{output} was written only in part ({why}).", output=request.title, why=sink.lastError())
            )

    def discard(self) -> None:
        self._waiting = None
