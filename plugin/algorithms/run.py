"""One run of an algorithm: its parameters, inputs, outputs and progress."""

from __future__ import annotations

import uuid
from collections.abc import Collection, Sequence
from typing import Any

from qgis.core import (
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsWkbTypes,
)

from ...solver import InputError, Work
from ..reading.layers import open_table, raw_value
from ..reading.places import wgs84
from ..reading.table import Table
from ..reading.textfile import TextTable
from ..text import quoted, tr
from ..writing.fields import Output
from ..writing.sink import Sink, file_of

_BEFORE_CLOSING = 0.85  # of the progress bar; the rest is for closing and indexing the outputs


class Run:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.algorithm, self.parameters, self.context, self.feedback = algorithm, parameters, context, feedback
        self.id = uuid.uuid4().hex  # ties the run's layers together on the map
        self.sinks: list[Sink] = []

    def _raw(self, name: str) -> Any:
        """The value with any expression worked out; None if it is empty or the algorithm has no such parameter."""
        return raw_value(self.parameters.get(name), self.context) if self.algorithm.parameterDefinition(name) else None

    def given(self, name: str) -> bool:
        return self._raw(name) is not None

    def text(self, name: str) -> str:
        return (
            self.algorithm.parameterAsString(self.parameters, name, self.context)
            if self.algorithm.parameterDefinition(name)
            else ""
        )

    def number(self, name: str) -> float:
        return self.algorithm.parameterAsDouble(self.parameters, name, self.context)

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.given(name) else None

    def integer(self, name: str) -> int:
        return self.algorithm.parameterAsInt(self.parameters, name, self.context)

    def choice(self, name: str) -> int:
        """The position chosen; 0 if the algorithm has no such parameter."""
        return (
            self.algorithm.parameterAsEnum(self.parameters, name, self.context)
            if self.algorithm.parameterDefinition(name)
            else 0
        )

    def flag(self, name: str) -> bool:
        return self.algorithm.parameterAsBoolean(self.parameters, name, self.context)

    def check_cancelled(self) -> None:
        if self.feedback.isCanceled():
            raise InputError(tr("Cancelled. Any output written so far is incomplete."))

    def phase(self, title: str, start: float, end: float) -> Work:
        """Announce a phase that takes the algorithm's own work from `start` to `end`, in percent."""
        return self._announce(title, start * _BEFORE_CLOSING, end * _BEFORE_CLOSING)

    def _announce(self, title: str, start: float, end: float) -> Work:
        def progress(share: float) -> None:
            self.check_cancelled()
            self.feedback.setProgress(start + share * (end - start))

        self.feedback.setProgressText(title)
        progress(0)
        return Work(progress=progress)

    def table(self, name: str, sensors: Collection[str] = (), geometry: bool = True) -> Table:
        """`sensors` are ids that it may hold. Without `geometry`, only its columns are wanted."""
        table = open_table(
            self.parameters.get(name),
            lambda: self.algorithm.parameterAsSource(self.parameters, name, self.context),
            self.context,
            sensors,
            geometry,
        )
        if table.unsaved:
            self.feedback.pushWarning(
                tr(
                    "{table} has unsaved edits, so its file cannot be read for exact times or a header below a title. "
                    "Save the edits first.",
                    table=quoted(table.title),
                )
            )
        if isinstance(table, TextTable) and table.encoding_guessed:
            self.feedback.pushWarning(
                tr(
                    "{file} is not UTF-8, and is read as {encoding}. If names look wrong, save it as UTF-8.",
                    file=quoted(table.title),
                    encoding=table.encoding,
                )
            )
        return table

    def sink(self, output: Output, copied: Sequence[QgsField] = ()) -> Sink | None:
        """Open an output; None if it is optional and was skipped."""
        if output.optional and not self.given(output.name):
            return None
        destination = str(self._raw(output.name) or "")
        file = file_of(destination)
        sharing = [sink for sink in self.sinks if file and sink.file == file]
        if any(destination == self._raw(sink.output.name) or not destination.startswith("ogr:") for sink in sharing):
            raise InputError(
                tr("Two outputs go to {file}. Give each a file or a table of its own.", file=quoted(destination))
            )

        # Without geometry GDAL would write only the .dbf, and the .shp that was asked for would not exist.
        is_table_in_shapefile = output.geometry == QgsWkbTypes.Type.NoGeometry and destination.lower().endswith(".shp")
        geometry = QgsWkbTypes.Type.Point if is_table_in_shapefile else output.geometry

        def opener(fields: QgsFields, options: list[str]) -> tuple[QgsFeatureSink, str]:
            if self.context.defaultEncoding().casefold() in ("", "system"):
                self.context.setDefaultEncoding("UTF-8")
            sink, opened = self.algorithm.parameterAsSink(
                self.parameters, output.name, self.context, fields, geometry, wgs84(), layerOptions=options
            )
            if sink is None:
                raise QgsProcessingException(self.algorithm.invalidSinkError(self.parameters, output.name))
            return sink, opened

        value = self.parameters.get(output.name)
        appending = isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()
        self.sinks.append(Sink(output, copied, file, opener, self.check_cancelled, bool(sharing), appending))
        return self.sinks[-1]

    def required_sink(self, output: Output, copied: Sequence[QgsField] = ()) -> Sink:
        sink = self.sink(output, copied)
        if sink is None:
            raise QgsProcessingException(self.algorithm.invalidSinkError(self.parameters, output.name))
        return sink

    def close(self) -> dict[str, str]:
        """Finish every output, and give their destinations."""
        work = self._announce(tr("Closing the outputs"), 100 * _BEFORE_CLOSING, 100)
        for done, sink in enumerate(sorted(self.sinks, key=lambda sink: sink.deferred)):
            sink.close(work.part(done / len(self.sinks), (done + 1) / len(self.sinks)).progress)
        return {sink.output.name: sink.destination for sink in self.sinks}
