"""Renderers for sensors and simulated strokes. Only sensors are triangles."""

from __future__ import annotations

from qgis.core import QgsFeatureRenderer, QgsSingleSymbolRenderer, QgsVectorLayer

from ..common import palette, tr
from .symbols import CLEAR, add_labels, crowd_scale, marker_symbol, rule_renderer

_SENSOR = "equilateral_triangle"


def truth_renderer(layer: QgsVectorLayer, assumed: str) -> QgsFeatureRenderer:
    size = crowd_scale(layer)
    return QgsSingleSymbolRenderer(marker_symbol("cross", palette.GREEN, 2.4 * size, palette.GREEN, 0.4 * size))


def sensors_renderer(layer: QgsVectorLayer, assumed: str) -> QgsFeatureRenderer:
    add_labels(layer, '"sensor"')
    return QgsSingleSymbolRenderer(marker_symbol(_SENSOR, palette.INK, 4.6, "white", 0.4))


def calibrated_renderer(layer: QgsVectorLayer, assumed: str) -> QgsFeatureRenderer:
    add_labels(layer, "concat('(', round(\"delay_ns\"), ' ns)')")
    faults = [f'"{name}" > 0' for name in ("off_m", "wander_ns") if name in layer.fields().names()]
    faulty = f"({' OR '.join(faults) or 'FALSE'})"
    return rule_renderer(
        [tr("Delay against the other sensors, in ns"), assumed],
        [
            (tr("Well determined"), f'"determined" = 1 AND NOT {faulty}', marker_symbol(_SENSOR, palette.GREEN, 4.6)),
            (
                tr("Not determined"),
                f'"determined" = 0 AND NOT {faulty}',
                marker_symbol(_SENSOR, CLEAR, 5.6, palette.VERMILION, 0.7),
            ),
            (tr("Faulty clock or position"), faulty, marker_symbol(_SENSOR, palette.VERMILION, 5.6)),
        ],
    )
