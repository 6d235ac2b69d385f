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

from ..common import tr
from ..writing import Field, Kind
from .alternatives import add_alternative
from .rasters import RASTER_STYLES
from .renderers import STYLES

# Custom properties of a layer. They are saved with its style, so the link holds in a reopened project.
RUN, ROLE = "lightning_locator/run", "lightning_locator/role"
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
class Style:
    name: str  # in renderers.STYLES or rasters.RASTER_STYLES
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
    timestamp = (
        'coalesce(to_datetime(left("time_utc", 23)), datetime_from_epoch("time_s" * 1000 + "time_ns" // 1000000))'
    )
    timing = layer.temporalProperties()
    timing.setMode(Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromExpressions)
    timing.setStartExpression(timestamp)
    timing.setEndExpression(timestamp)
    timing.setIsActive(True)


def apply_style(layer: QgsMapLayer, style: Style) -> None:
    if isinstance(layer, QgsRasterLayer):
        RASTER_STYLES[style.name](layer)
        add_alternative(layer, style.name)
        return
    for field in style.fields:
        layer.setFieldAlias(layer.fields().lookupField(field.name), tr(field.alias))
    layer.setCustomProperty(RUN, style.run)
    layer.setCustomProperty(ROLE, style.name)
    if style.name and layer.isSpatial():
        layer.setRenderer(STYLES[style.name](layer))
        layer.setMapTipTemplate(_map_tip(layer, style.fields))
        if style.fields:
            layer.setDisplayExpression(f'"{style.fields[0].name}"')
        if layer.fields().lookupField("datetime") >= 0:
            _animate(layer)
        add_alternative(layer, style.name)
    layer.triggerRepaint()


class _OnLoad(QgsProcessingLayerPostProcessorInterface):
    waiting: list[_OnLoad] = []  # noqa: RUF012 - without a Python reference, QGIS would call an empty shell

    def __init__(self, style: Style) -> None:
        super().__init__()
        self._style = style
        self.waiting.append(self)

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        apply_style(layer, self._style)
        node = context.project() and context.project().layerTreeRoot().findLayer(layer.id())
        if node:  # show the legend, which the change of style folds away
            node.setExpanded(False)
            node.setExpanded(True)


def _save_style(destination: str, style: Style) -> None:
    """Into a GeoPackage, or as a .qml beside any other file, which is where QGIS looks when it opens one."""
    layer = QgsRasterLayer(destination) if style.name in RASTER_STYLES else QgsVectorLayer(destination, "", "ogr")
    if not (layer.isValid() and layer.isSpatial()):
        return
    apply_style(layer, style)
    if isinstance(layer, QgsVectorLayer) and layer.storageType() == "GPKG":
        # An earlier run's style outlives its table, and QGIS would stop to ask whether to replace it.
        manager = layer.styleManager()
        others = [name for name in manager.styles() if name != manager.currentStyle()]
        own, ids, names, *_ = layer.listStylesInDatabase()
        for style_id, name in zip(ids[: max(own, 0)], names):
            if name in (style.name, *others):
                layer.deleteStyleFromDatabase(style_id)
        layer.saveStyleToDatabase(style.name, "", True, "")
        for name in others:
            manager.setCurrentStyle(name)
            layer.saveStyleToDatabase(name, "", False, "")
    else:
        layer.saveNamedStyle(layer.styleURI())


def style_output(destination: str, style: Style, context: QgsProcessingContext) -> None:
    if style.is_file and style.name:
        _save_style(destination, style)
    if context.willLoadLayerOnCompletion(destination):  # asking for the details of any other would add it
        context.layerToLoadOnCompletionDetails(destination).setPostProcessor(_OnLoad(style))
