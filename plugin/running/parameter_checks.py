"""Numbers and choices that cannot be used. QGIS says only "Incorrect parameter value", and in a model nothing."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProperty
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ..common import quoted, tr
from ..reading import raw_value
from .declare import allowed_range


def _number(value: Any) -> float:
    try:
        return math.nan if "_" in str(value) else float(value)  # Python reads "1_000", and QGIS does not
    except (TypeError, ValueError):
        return math.nan


def _fault(parameter: Parameter, value: Any) -> str:
    number, names = _number(value), {"label": quoted(parameter.description()), "name": parameter.name()}
    if parameter.type() == "enum":
        options = parameter.options()
        if parameter.allowMultiple() or number in range(len(options)):
            return ""
        return tr(
            "{label} ({name}) is {value}. Give the number of one of its choices: {choices}.",
            value=quoted(value),
            choices="; ".join(f"{position} {option}" for position, option in enumerate(options)),
            **names,
        )
    if not math.isfinite(number):
        return tr(
            "{label} ({name}) is {value}, which is no number. Write it with no unit and no spaces, and with a point "
            "as the decimal sign. {range}",
            value=quoted(value),
            range=allowed_range(parameter),
            **names,
        )
    if parameter.minimum() <= number <= parameter.maximum():
        return ""
    return tr(
        "{label} ({name}) is {value:,.12g}, which is not allowed. {range}",
        value=number,
        range=allowed_range(parameter),
        **names,
    )


def _faults(
    algorithm: QgsProcessingAlgorithm, values: dict[str, Any], context: QgsProcessingContext, expressions: bool
) -> Iterator[str]:
    for parameter in algorithm.parameterDefinitions():
        given = values.get(parameter.name())
        if parameter.type() in ("number", "distance", "enum") and (expressions or not isinstance(given, QgsProperty)):
            value = raw_value(given, context)
            yield "" if value is None else _fault(parameter, value)


def parameter_faults(
    algorithm: QgsProcessingAlgorithm, values: dict[str, Any], context: QgsProcessingContext, expressions: bool = False
) -> str:
    """A line on each; empty if there is none. Only a run has all the variables that `expressions` may need."""
    return "\n".join(filter(None, _faults(algorithm, values, context, expressions)))
