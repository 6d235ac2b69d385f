"""Renderers for rasters."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsColorRampShader, QgsRasterLayer, QgsRasterShader, QgsSingleBandPseudoColorRenderer
from qgis.PyQt.QtGui import QColor

from ..common import tr
from ..reading import efficiency_band
from .symbols import VIRIDIS

_BROWNS = ("#f7f4e6", "#efdfb0", "#e3bf78", "#cf9848", "#b06f28", "#854a14", "#54290a")


def style_accuracy(layer: QgsRasterLayer) -> None:
    """The median error in classes of 1, 2 and 5, from the best that the map holds."""
    best_m = layer.dataProvider().bandStatistics(1).minimumValue
    steps = [digit * 10.0**power for power in range(-3, 10) for digit in (1, 2, 5)]
    bounds = ([step for step in steps if step > best_m] or steps)[: len(VIRIDIS) - 1]
    labels = [f"{bound / 1e3:g} km" if bound >= 1e3 else f"{bound:g} m" for bound in bounds]
    labels = [tr("Up to {bound}", bound=label) for label in labels] + [tr("Over {bound}", bound=labels[-1])]
    _classify(layer, bounds, VIRIDIS, labels)


def style_ground(layer: QgsRasterLayer) -> None:
    """The delay in round classes of equal width."""
    statistics = layer.dataProvider().bandStatistics(1)
    low, high = statistics.minimumValue, statistics.maximumValue
    steps = (digit * 10.0**power for power in range(9) for digit in (1, 2, 5))
    step = next(step for step in steps if high - low <= step * (len(_BROWNS) + 1))
    first = round((low + high) / 2 / step - (len(_BROWNS) - 2) / 2)
    bounds = [step * (first + at) for at in range(len(_BROWNS) - 1)]
    labels = [
        tr("Delay of up to {high:g} ns a km", high=bounds[0]),
        *(tr("{low:g} to {high:g} ns a km", low=low, high=high) for low, high in zip(bounds, bounds[1:])),
        tr("Over {low:g} ns a km", low=bounds[-1]),
    ]
    _classify(layer, bounds, _BROWNS, labels)


def style_efficiency(layer: QgsRasterLayer) -> None:
    bounds = (0.1, 0.3, 0.5, 0.7, 0.9, 0.97)
    labels = [
        tr("Up to {high:.0%} of strokes", high=bounds[0]),
        *(tr("{low:.0f} to {high:.0%}", low=100 * low, high=high) for low, high in zip(bounds, bounds[1:])),
        tr("Over {low:.0%}", low=bounds[-1]),
    ]
    _classify(layer, bounds, VIRIDIS[::-1], labels, efficiency_band(layer))


def _classify(
    layer: QgsRasterLayer, bounds: Sequence[float], colours: Sequence[str], labels: Sequence[str], band: int = 1
) -> None:
    ramp, shader = QgsColorRampShader(), QgsRasterShader()
    ramp.setColorRampType(QgsColorRampShader.Type.Discrete)
    items = zip([*bounds, float("inf")], map(QColor, colours), labels)
    ramp.setColorRampItemList([QgsColorRampShader.ColorRampItem(*item) for item in items])
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
    renderer.setClassificationMin(min(bounds[0], 0))
    renderer.setClassificationMax(bounds[-1])
    renderer.setOpacity(0.75)
    layer.setRenderer(renderer)


RASTER_STYLES = {"accuracy": style_accuracy, "ground": style_ground}
