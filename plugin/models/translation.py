"""A model's texts in the user's language. Its file stays in English."""

from __future__ import annotations

from qgis.core import QgsProcessingModelAlgorithm

from ..common import tr


def translate_model(model: QgsProcessingModelAlgorithm) -> None:
    """Only what is shown: the names by which scripts and steps refer to each other stay."""
    for parameter in model.parameterDefinitions():
        parameter.setDescription(tr(parameter.description()))
        parameter.setHelp(tr(parameter.help()))
        if parameter.type() == "enum":
            parameter.setOptions(list(map(tr, parameter.options())))
    for output in model.outputDefinitions():
        output.setDescription(tr(output.description()))
    for name in model.childAlgorithms():
        step = model.childAlgorithm(name)
        step.setDescription(tr(step.description()))
