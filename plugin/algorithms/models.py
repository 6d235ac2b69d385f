"""The models that come with the plugin. Each is an ordinary .model3 file, to which this adds a style."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingModelAlgorithm

from ..files import MODELS
from ..looks.apply import Look, dress_output
from ..writing import outputs
from ..writing.sink import file_of

MODEL_LOOKS = {
    "goodstrikes": Look("strikes", outputs.STRIKES.fields),
    "experiment": Look("strikes", outputs.STRIKES.fields),
    "flashdensity": Look("density"),
}


class ShippedModel(QgsProcessingModelAlgorithm):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._id, self._destinations = name, list[str]()
        self.fromFile(str(MODELS / f"{name}.model3"))

    def name(self) -> str:
        return self._id

    def displayName(self) -> str:
        return super().name()

    def tags(self) -> list[str]:
        return ["lightning", "model"]

    def createInstance(self) -> ShippedModel:
        return ShippedModel(self._id)

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        results: dict[str, Any] = super().processAlgorithm(parameters, context, feedback)
        self._destinations = [
            results[out.name()] for out in self.destinationParameterDefinitions() if out.name() in results
        ]
        return results

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        for destination in self._destinations:
            dress_output(destination, replace(MODEL_LOOKS[self._id], is_file=bool(file_of(destination))), context)
        return {}
