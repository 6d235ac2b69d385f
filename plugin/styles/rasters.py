"""Renderers for rasters."""

from __future__ import annotations

from qgis.core import QgsColorRampShader, QgsRasterLayer, QgsRasterShader, QgsSingleBandPseudoColorRenderer
from qgis.PyQt.QtGui import QColor

from ..common import tr
from .symbols import VIRIDIS


def style_accuracy(layer: QgsRasterLayer) -> None:
    """The median error in classes of 1, 2 and 5, from the best that the map holds."""
    best_m = layer.dataProvider().bandStatistics(1).minimumValue
    steps = [digit * 10.0**power for power in range(-3, 10) for digit in (1, 2, 5)]
    bounds = ([step for step in steps if step > best_m] or steps)[: len(VIRIDIS) - 1]
    labels = [f"{bound / 1e3:g} km" if bound >= 1e3 else f"{bound:g} m" for bound in bounds]
    labels = [tr("Up to {bound}", bound=label) for label in labels] + [tr("Over {bound}", bound=labels[-1])]
    ramp, shader = QgsColorRampShader(), QgsRasterShader()
    ramp.setColorRampType(QgsColorRampShader.Type.Discrete)
    items = zip([*bounds, float("inf")], map(QColor, VIRIDIS), labels)
    ramp.setColorRampItemList([QgsColorRampShader.ColorRampItem(*item) for item in items])
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(0)
    renderer.setClassificationMax(bounds[-1])
    renderer.setOpacity(0.75)
    layer.setRenderer(renderer)
