"""Short ways to declare parameters, each with its help."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsWkbTypes,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ..common import tr
from ..writing import Output

GROUP = "group"  # in a parameter's metadata
_UNLIMITED = 1e300
_Source = QgsProcessing.SourceType
_LAYER_TYPES = {
    QgsWkbTypes.Type.Point: _Source.TypeVectorPoint,
    QgsWkbTypes.Type.MultiLineString: _Source.TypeVectorLine,
    QgsWkbTypes.Type.MultiPolygon: _Source.TypeVectorPolygon,
    QgsWkbTypes.Type.NoGeometry: _Source.TypeVector,
    QgsWkbTypes.Type.Unknown: _Source.TypeVectorAnyGeometry,
}


def helped(parameter: Parameter, help_text: str) -> Parameter:
    parameter.setHelp(tr(help_text))
    return parameter


def advanced(*parameters: Parameter) -> list[Parameter]:
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return list(parameters)


def optional(parameter: Parameter) -> Parameter:
    """For one with a default, which a model that was saved without it must not miss."""
    parameter.setFlags(parameter.flags() | Parameter.Flag.FlagOptional)
    return parameter


def group(title: str, *parameters: Parameter) -> list[Parameter]:
    """Related settings, which the dialog folds away under this title."""
    for parameter in parameters:
        parameter.setMetadata({**parameter.metadata(), GROUP: tr(title)})
    return list(parameters)


def table(name: str, label: str, help_text: str, optional: bool = False) -> Parameter:
    return helped(
        QgsProcessingParameterFeatureSource(name, tr(label), [_Source.TypeVector], optional=optional), help_text
    )


def raster(name: str, label: str, help_text: str) -> Parameter:
    return helped(QgsProcessingParameterRasterLayer(name, tr(label), optional=True), help_text)


def column(name: str, label: str, parent: str, help_text: str) -> Parameter:
    return helped(
        QgsProcessingParameterField(name, tr(label), parentLayerParameterName=parent, optional=True), help_text
    )


def number(name: str, label: str, default: float | None, limits: tuple[float, float], help_text: str) -> Parameter:
    """Whole if the default is an int; optional if there is no default."""
    types = QgsProcessingParameterNumber.Type
    kind = types.Integer if isinstance(default, int) else types.Double
    parameter = QgsProcessingParameterNumber(name, tr(label), kind, default, default is None, *limits)
    parameter.setMetadata({"widget_wrapper": {"decimals": 3}})
    return with_range(helped(parameter, help_text))


def allowed_range(parameter: Parameter) -> str:
    """Empty if it has no limits."""
    low, high = parameter.minimum(), parameter.maximum()
    if high < _UNLIMITED:
        return tr("Range: {low:,.12g} to {high:,.12g}.", low=low, high=high)
    return tr("Range: {low:,.12g} or more.", low=low) if low > -_UNLIMITED else ""


def with_range(parameter: Parameter) -> Parameter:
    """The dialog refuses a number out of range without a word, so its help has the range."""
    parameter.setHelp(f"{parameter.help()} {allowed_range(parameter)}".strip())
    return parameter


def choice(name: str, label: str, options: Sequence[str], help_text: str, optional: bool = False) -> Parameter:
    return helped(
        QgsProcessingParameterEnum(name, tr(label), list(map(tr, options)), defaultValue=0, optional=optional),
        help_text,
    )


def flag(name: str, label: str, default: bool, help_text: str, optional: bool = False) -> Parameter:
    return helped(QgsProcessingParameterBoolean(name, tr(label), default, optional), help_text)


def extent(name: str, label: str, help_text: str) -> Parameter:
    return helped(QgsProcessingParameterExtent(name, tr(label), optional=True), help_text)


def text(name: str, label: str, help_text: str, default: str | None = None) -> Parameter:
    return helped(QgsProcessingParameterString(name, tr(label), default, optional=True), help_text)


def sink(output: Output) -> Parameter:
    parameter = QgsProcessingParameterFeatureSink(
        output.name, tr(output.title), _LAYER_TYPES[output.geometry], None, output.optional, output.by_default
    )
    parameter.setHelp(tr("A row is {row}.", row=tr(output.row)))
    return parameter
