"""Outputs that only QGIS can write: rows that are appended to a table, and tables of other databases."""

from __future__ import annotations

from collections.abc import Sequence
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

    def __init__(self, request: Request, context: QgsProcessingContext, places: Sequence[Location]) -> None:
        super().__init__(request, context)
        self._places = places
        self.suffix = next((Path(place.file).suffix.lower() for place in places if place.file), "")
        self._waiting: tuple[QgsVectorLayer, Schema] | None = None

    def locations(self) -> list[tuple[Request, Location]]:
        return [(self.requests[0], place) for place in self._places]

    def open(self, request: Request, schema: Schema) -> QgsFeatureSink:
        layer = QgsMemoryProviderUtils.createMemoryLayer("", schema.fields, schema.geometry, schema.crs)
        self._waiting = layer, schema
        return layer.dataProvider()

    def swap(self) -> None:
        if self._waiting is None:
            return
        (request,), (layer, schema) = self.requests, self._waiting
        # Without the fields, QGIS maps every attribute of an appended row to NULL, except in a file named by its path.
        self.context.expressionContext().setFields(schema.fields)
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
