"""The models that come with the plugin. Each is an ordinary .model3 file, to which this adds checks and a style."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingModelAlgorithm, QgsUnitTypes

from ...solver import InputError
from ..files import MODELS
from ..looks.apply import Look, dress_output
from ..text import tr
from ..writing import outputs
from ..writing.sink import file_of
from .overwriting import protect_inputs

MODEL_LOOKS = {
    "goodstrikes": Look("strikes", outputs.STRIKES.fields),
    "experiment": Look("strikes", outputs.STRIKES.fields),
    "flashdensity": Look("density"),
}


class ShippedModel(QgsProcessingModelAlgorithm):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._id, self._titles = name, dict[str, str]()  # by destination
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

    def _check(self, parameters: dict[str, Any], context: QgsProcessingContext) -> None:
        """What the steps would only stumble over later, in words that name no cause."""
        protect_inputs(self, parameters, context)
        if self._id != "flashdensity":
            return
        if self.parameterAsCrs(parameters, "CRS", context).mapUnits() != QgsUnitTypes.DistanceUnit.DistanceMeters:
            raise InputError(tr("The grid needs a projected CRS in metres, such as EPSG:6933 or a UTM zone."))
        strokes = self.parameterAsSource(parameters, "STROKES", context)
        if strokes is not None and not strokes.featureCount():
            raise InputError(tr("There are no strokes. Check the layer's filter or selection."))

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        parameters = self._with_defaults(parameters)
        valid, why = super().checkParameterValues(parameters, context)
        try:
            if valid:
                self._check(parameters, context)
        except InputError as error:
            return False, str(error)
        return valid, why

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        results: dict[str, Any] = super().processAlgorithm(self._with_defaults(parameters), context, feedback)
        self._titles = {
            results[out.name()]: out.description()
            for out in self.destinationParameterDefinitions()
            if out.name() in results
        }
        return results

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        for destination, title in self._titles.items():
            dress_output(destination, replace(MODEL_LOOKS[self._id], is_file=bool(file_of(destination))), context)
            if context.willLoadLayerOnCompletion(destination):  # QGIS would call the layer "OUTPUT"
                context.layerToLoadOnCompletionDetails(destination).name = title
        return {}
