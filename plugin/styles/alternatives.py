"""Second styles. The user switches to one under Styles, in the layer's context menu."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsFeatureRequest, QgsMapLayer, QgsVectorLayer

from ..common import tr, translatable
from ..reading import efficiency_band
from .rasters import style_efficiency
from .strokes import polarity_renderer
from .style import Style

_FEATURES_TRIED = 2000


@dataclass(frozen=True)
class Alternative:
    first_title: str  # of the layer's own style
    title: str
    suits: Callable[[Any], object]
    name: str  # under which a run states its assumptions
    apply: Callable[[Any, str], None]


def _has_currents(layer: QgsVectorLayer) -> bool:
    column = layer.fields().lookupField("peak_ka")
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setLimit(_FEATURES_TRIED)
    features = layer.getFeatures(request.setSubsetOfAttributes([column])) if column >= 0 else ()
    return any(isinstance(feature[column], float) for feature in features)


def _style_polarity(layer: QgsVectorLayer, assumed: str) -> None:
    layer.setRenderer(polarity_renderer(layer, assumed))


_ALTERNATIVES = {
    "strikes": Alternative(
        translatable("Quality"), translatable("Polarity and strength"), _has_currents, "polarity", _style_polarity
    ),
    "truth": Alternative(
        translatable("True strikes"), translatable("Polarity and strength"), _has_currents, "polarity", _style_polarity
    ),
    "accuracy": Alternative(
        translatable("Expected error"),
        translatable("Detection efficiency"),
        efficiency_band,
        "efficiency",
        style_efficiency,
    ),
}


def add_alternative(layer: QgsMapLayer, style: Style) -> None:
    """To a layer that has this style, which stays the one shown."""
    alternative, manager = _ALTERNATIVES.get(style.name), layer.styleManager()
    if alternative and alternative.suits(layer) and manager.addStyleFromLayer(tr(alternative.title)):
        manager.renameStyle(manager.currentStyle(), tr(alternative.first_title))
        manager.setCurrentStyle(tr(alternative.title))
        alternative.apply(layer, style.assumed(alternative.name))
        manager.setCurrentStyle(tr(alternative.first_title))
