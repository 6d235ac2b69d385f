"""Write what users' models and scripts rely on to the JSON file given. The tests hold later versions to it."""

from __future__ import annotations

import inspect
import json
import sys
from dataclasses import fields
from enum import Enum
from pathlib import Path
from typing import Any

import headless
from qgis.core import QgsApplication, QgsProcessingParameterDefinition, QgsWkbTypes


def is_optional(parameter: Any) -> bool:
    return bool(parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional)


def _parameter(parameter: Any) -> dict[str, Any]:
    default, options = parameter.defaultValue(), parameter.options() if parameter.type() == "enum" else []
    facts = {"type": parameter.type(), "default": str(default), "choices": len(options)}
    facts["required"] = default is None and not is_optional(parameter)
    return {**facts, "options": options} if options else facts


def _algorithm(algorithm: Any) -> dict[str, Any]:
    return {
        "parameters": {parameter.name(): _parameter(parameter) for parameter in algorithm.parameterDefinitions()},
        "outputs": [output.name() for output in algorithm.outputDefinitions()],
        "layers": {
            layer.name: {
                "geometry": QgsWkbTypes.displayString(layer.geometry),
                "fields": {field.name: field.kind.name for field in layer.fields},
            }
            for layer in getattr(algorithm, "LAYERS", ())
        },
    }


def _solver() -> dict[str, Any]:
    from lightning_locator import solver

    names: dict[str, Any] = {}
    defaults = {}
    for name in solver.__all__:
        value = getattr(solver, name)
        if isinstance(value, type) and issubclass(value, Enum):
            names[name] = {member.name: member.value for member in value}
        elif callable(value) and value is not solver.InputError:
            arguments = inspect.signature(value).parameters.values()
            names[name] = [argument.name for argument in arguments]
            defaults[name] = {
                one.name: one.default if isinstance(one.default, (int, float, type(None))) else "an object"
                for one in arguments
                if one.default is not one.empty
            }
        else:
            names[name] = []
    none = solver.Fixes.none()
    arrays = {part.name: {one.name: True for one in fields(getattr(none, part.name))} for part in fields(none)}
    return {"python": names, "python_defaults": defaults, "python_arrays": arrays}


def describe() -> dict[str, Any]:
    algorithms = QgsApplication.processingRegistry().providerById("lightning").algorithms()
    return {"algorithms": {algorithm.name(): _algorithm(algorithm) for algorithm in algorithms}, **_solver()}


if __name__ == "__main__":
    headless.start()
    Path(sys.argv[1]).write_text(json.dumps(describe(), indent=1) + "\n", encoding="utf-8")
    headless.stop()
