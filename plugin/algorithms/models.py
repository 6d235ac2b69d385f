"""The models that come with the plugin. Each is an ordinary .model3 file, to which this adds checks and a style."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingMultiStepFeedback,
    QgsProcessingUtils,
    QgsUnitTypes,
)

from ...solver import InputError
from ..files import MODELS
from ..looks.apply import Look, dress_output
from ..reading.layers import LayerTable
from ..reading.snapshot import Input, LayerSnapshot
from ..text import tr
from ..writing import outputs
from ..writing.fields import Output
from .run import Run, take_inputs


@dataclass(frozen=True)
class Model:
    output: Output
    check: Callable[[Run], None] = (
        lambda run: None
    )  # for what the steps would stumble over, in words that name no cause


def _check_grid(run: Run) -> None:
    crs = run.algorithm.parameterAsCrs(run.parameters, "CRS", run.context)
    if crs.mapUnits() != QgsUnitTypes.DistanceUnit.DistanceMeters:
        raise InputError(tr("The grid needs a projected CRS in metres, such as EPSG:6933 or a UTM zone."))


MODEL_LOOKS = {
    "goodstrikes": Model(replace(outputs.STRIKES, name="good:OUTPUT")),
    "experiment": Model(replace(outputs.STRIKES, name="miss:OUTPUT")),
    "flashdensity": Model(outputs.DENSITY, _check_grid),
}


class _StepLog(QgsProcessingMultiStepFeedback):
    """Remembers why a step failed, which the model's own error leaves out."""

    error = ""

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.error = error
        super().reportError(error, fatalError)


class ShippedModel(QgsProcessingModelAlgorithm):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._id, self._model = name, MODEL_LOOKS[name]
        self._inputs: dict[str, Input] = {}
        self._looks: dict[str, Look] = {}  # by destination
        self.fromFile(str(MODELS / f"{name}.model3"))

    def name(self) -> str:
        return self._id

    def displayName(self) -> str:
        return super().name()

    def tags(self) -> list[str]:
        return ["lightning", "model"]

    def createInstance(self) -> ShippedModel:
        return ShippedModel(self._id)

    def _with_defaults(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """Outside its dialog, QGIS runs a model without the defaults that it declares."""
        defaults = {one.name(): one.defaultValue() for one in self.parameterDefinitions() if not one.isDestination()}
        return {**parameters, **{name: value for name, value in defaults.items() if parameters.get(name) is None}}

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        return super().checkParameterValues(self._with_defaults(parameters), context)

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        self._inputs = take_inputs(self, parameters, context)
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        run = Run(self, self._with_defaults(parameters), context, feedback, self._inputs)
        self._looks = run.outputs.looks
        return run.perform([self._model.output], self._execute)

    def _execute(self, run: Run) -> dict[str, Any]:
        """QGIS's own steps replace their output at once and pass over a failed write, so they write to memory."""
        output = self._model.output
        self._model.check(run)
        log = _StepLog(1, run.feedback)
        try:
            results: dict[str, Any] = super().processAlgorithm(
                {**run.parameters, output.name: "memory:"}, run.context, log
            )
        except QgsProcessingException as error:
            run.check_cancelled()
            raise InputError(log.error or str(error)) from error
        run.check_cancelled()
        layer = LayerSnapshot(QgsProcessingUtils.mapLayerFromString(results[output.name], run.context))
        copy = replace(output, fields=(), geometry=layer.geometry)
        sink = run.outputs.required_sink(copy, list(layer.fields), layer.crs)
        for block in LayerTable(layer).blocks(range(layer.fields.count()), geometry=True):
            sink.write({}, block.geometries, list(block.columns.values()))
        return results

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        for destination, look in self._looks.items():
            dress_output(destination, look, context)
        return {}
