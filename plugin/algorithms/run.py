"""One run of an algorithm: its parameters, inputs, outputs and progress."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from typing import Any

from qgis.core import (
    QgsField,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)

from ...solver import InputError, Work
from ..reading.layers import open_table
from ..reading.snapshot import Input, raw_value
from ..reading.table import Table
from ..text import tr
from ..writing.fields import Output
from ..writing.sink import Sink
from .results import Results

_BEFORE_CLOSING = 0.85  # of the progress bar; the rest is for closing and indexing the outputs


class Run:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
        inputs: dict[str, Input],
    ) -> None:
        self.algorithm, self.parameters, self.context, self.inputs = algorithm, parameters, context, inputs
        self.feedback = feedback or QgsProcessingFeedback()
        self.outputs = Results(algorithm, parameters, context, self.check_cancelled)
        self._warned: set[str] = set()

    def perform(self, layers: Sequence[Output], execute: Callable[[Run], dict[str, Any]]) -> dict[str, Any]:
        """Check the destinations, do the work, and only then put the outputs in their places."""
        try:
            for warning in self.outputs.plan(layers, self.inputs):
                self.warn_once(warning)
            results = execute(self)
            results.update(self.outputs.deliver(self._announce(tr("Saving the outputs"), 100 * _BEFORE_CLOSING, 100)))
        except InputError as error:
            failure = str(error)
        else:
            self.feedback.setProgress(100)
            return results
        finally:
            self.outputs.discard()
            self.inputs.clear()  # they hold their files open
        raise QgsProcessingException(failure)  # out here, so that the log shows the message and no chain of causes

    def warn_once(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self.feedback.pushWarning(text)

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
            raise InputError(tr("Cancelled. Nothing was written or replaced."))

    def phase(self, title: str, start: float, end: float) -> Work:
        """Announce a phase that takes the algorithm's own work from `start` to `end`, in percent."""
        return self._announce(title, start * _BEFORE_CLOSING, end * _BEFORE_CLOSING)

    def _announce(self, title: str, start: float, end: float) -> Work:
        def progress(share: float) -> None:
            self.feedback.setProgress(start + share * (end - start))
            self.check_cancelled()

        self.feedback.setProgressText(title)
        progress(0)
        return Work(progress=progress)

    def table(self, name: str, sensors: Collection[str] = (), geometry: bool = True) -> Table:
        """`sensors` are ids that it may hold. Without `geometry`, only its columns are wanted."""
        if name not in self.inputs:
            raise InputError(self.algorithm.invalidSourceError(self.parameters, name))
        return open_table(self.inputs[name], self.warn_once, sensors, geometry)

    def sink(self, output: Output, copied: Sequence[QgsField] = ()) -> Sink | None:
        return self.outputs.sink(output, copied)

    def required_sink(self, output: Output, copied: Sequence[QgsField] = ()) -> Sink:
        return self.outputs.required_sink(output, copied)


def take_inputs(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> dict[str, Input]:
    """On the main thread, before the work."""
    return {
        one.name(): Input(parameters[one.name()], context, is_table=one.type() == "source")
        for one in algorithm.parameterDefinitions()
        if one.type() in ("source", "file") and raw_value(parameters.get(one.name()), context) is not None
    }
