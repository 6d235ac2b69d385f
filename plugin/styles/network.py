"""Renderers for sensors and simulated strokes."""

from __future__ import annotations

from qgis.core import QgsFeatureRenderer, QgsSingleSymbolRenderer, QgsVectorLayer

from .symbols import GREEN, INK, VERMILION, add_labels, crowd_scale, marker_symbol, rule_renderer


def truth_renderer(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    return QgsSingleSymbolRenderer(
        marker_symbol("cross", GREEN, 2.4 * crowd_scale(layer), GREEN, 0.4 * crowd_scale(layer))
    )


def sensors_renderer(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    add_labels(layer, '"sensor"')
    return QgsSingleSymbolRenderer(marker_symbol("equilateral_triangle", INK, 4.6, "white", 0.4))


def calibrated_renderer(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    add_labels(layer, "concat(round(\"delay_ns\"), ' ns')")
    return rule_renderer(
        [
            ("Delay determined", '"determined" = 1', marker_symbol("equilateral_triangle", GREEN, 4.6)),
            ("Not determined", '"determined" = 0', marker_symbol("square", VERMILION, 3.4)),
        ]
    )
