"""Giving an output its style, aliases, map tip and time: when it loads, and beside its file."""

from __future__ import annotations

import re
from dataclasses import dataclass
from html import escape

from qgis.core import (
    Qgis,
    QgsExpression,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ..text import tr
from ..writing.fields import Field, Kind
from .selection import ROLE, RUN
from .styles import STYLES, style_accuracy

_NOT_IN_TIPS = {
    "lon",
    "lat",
    "time_s",
    "time_ns",
    "datetime",
    "n_triads",
    "delta_r_m",
    "delta_t_ns",
    "sigma_r_m",
    "gap_deg",
}
_ESCAPED = "replace(replace(replace(to_string({}), '&', '&amp;'), '<', '&lt;'), '>', '&gt;')"


@dataclass(frozen=True)
class Look:
    style: str
    fields: tuple[Field, ...] = ()
    run: str = ""
    is_file: bool = False


def _map_tip(layer: QgsVectorLayer, fields: tuple[Field, ...]) -> str:
    """Values are escaped as the tip is shown, so an id cannot become markup."""

    def value(field: Field) -> str:
        name = f'"{field.name}"'
        return f"round({name}, if(abs({name}) < 10, 3, 0))" if field.kind == Kind.REAL else _ESCAPED.format(name)

    shown = [field for field in fields if field.name not in _NOT_IN_TIPS]
    lines = [f"<b>{escape(tr(field.alias))}:</b> [% {value(field)} %]" for field in shown]
    # The first column of text that came with the input usually names the feature.
    declared = {field.name for field in fields}
    copied = [one.name() for one in layer.fields() if one.name() not in declared and not one.isNumeric()]
    if fields and copied and re.fullmatch(r"[\w ]+", copied[0]):
        lines.insert(0, f"<b>[% {_ESCAPED.format(QgsExpression.quotedColumnRef(copied[0]))} %]</b>")
    return "<br>".join(lines)


def _animate(layer: QgsVectorLayer) -> None:
    """Files lose the zone of `datetime`, or keep it as text. The time's own text plays in UTC from every format."""
    moment = 'coalesce(to_datetime(left("time_utc", 23)), datetime_from_epoch("time_s" * 1000 + "time_ns" // 1000000))'
    timing = layer.temporalProperties()
    timing.setMode(Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromExpressions)
    timing.setStartExpression(moment)
    timing.setEndExpression(moment)
    timing.setIsActive(True)


def dress(layer: QgsMapLayer, look: Look) -> None:
    if isinstance(layer, QgsRasterLayer):
        style_accuracy(layer)
        return
    for field in look.fields:
        layer.setFieldAlias(layer.fields().lookupField(field.name), tr(field.alias))
    layer.setCustomProperty(RUN, look.run)
    layer.setCustomProperty(ROLE, look.style)
    if look.style and layer.isSpatial():
        layer.setRenderer(STYLES[look.style](layer))
        layer.setMapTipTemplate(_map_tip(layer, look.fields))
        if look.fields:
            layer.setDisplayExpression(f'"{look.fields[0].name}"')
        if layer.fields().lookupField("datetime") >= 0:
            _animate(layer)
    layer.triggerRepaint()


class _OnLoad(QgsProcessingLayerPostProcessorInterface):
    waiting: list[_OnLoad] = []  # noqa: RUF012 - without a Python reference, QGIS would call an empty shell

    def __init__(self, look: Look) -> None:
        super().__init__()
        self._look = look
        self.waiting.append(self)

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        dress(layer, self._look)
        node = context.project() and context.project().layerTreeRoot().findLayer(layer.id())
        if node:  # show the legend, which the change of style folds away
            node.setExpanded(False)
            node.setExpanded(True)


def _save_style(destination: str, look: Look) -> None:
    """Into a GeoPackage, or as a .qml beside any other file, which is where QGIS looks when it opens one."""
    layer = QgsRasterLayer(destination) if look.style == "accuracy" else QgsVectorLayer(destination, "", "ogr")
    if not (layer.isValid() and layer.isSpatial()):
        return
    dress(layer, look)
    if isinstance(layer, QgsVectorLayer) and layer.storageType() == "GPKG":
        # An earlier run's style outlives its table, and QGIS would stop to ask whether to replace it.
        own, ids, names, *_ = layer.listStylesInDatabase()
        for style_id, name in zip(ids[: max(own, 0)], names):
            if name == look.style:
                layer.deleteStyleFromDatabase(style_id)
        layer.saveStyleToDatabase(look.style, "", True, "")
    else:
        layer.saveNamedStyle(layer.styleURI())


def dress_output(destination: str, look: Look, context: QgsProcessingContext) -> None:
    if look.is_file and look.style:
        _save_style(destination, look)
    if context.willLoadLayerOnCompletion(destination):  # asking for the details of any other would add it
        context.layerToLoadOnCompletionDetails(destination).setPostProcessor(_OnLoad(look))
