"""Symbols and colours. The colours are Okabe and Ito's, which colour-blind eyes tell apart."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsFeatureRenderer,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ..common import tr

SKY, YELLOW, ORANGE, VERMILION, PURPLE, GREEN = "#56b4e9", "#f0e442", "#e69f00", "#d55e00", "#cc79a7", "#009e73"
BLUE = "#0072b2"
INK, GREY = "#1a1a1a", "#8c96a0"  # the grey shows on white and on black
VIRIDIS = ("#fde725", "#90d743", "#35b779", "#21918c", "#31688e", "#443983", "#440154")
CROWD = 400  # features from which they are drawn smaller and fainter

Rule = tuple[str, str, QgsSymbol]  # label, filter, symbol


def translucent(colour: str, alpha: int) -> str:
    return ",".join(map(str, (*QColor(colour).getRgb()[:3], alpha)))


def marker_symbol(shape: str, colour: str, size: float, outline: str = INK, width: float = 0.2) -> QgsMarkerSymbol:
    style = {"name": shape, "color": colour, "size": str(size), "outline_color": outline, "outline_width": str(width)}
    return QgsMarkerSymbol.createSimple(style)


def when_selected(symbol: QgsSymbol, setting: Any, selected: float, otherwise: float) -> QgsSymbol:
    symbol.symbolLayer(0).setDataDefinedProperty(
        setting, QgsProperty.fromExpression(f"if(is_selected(), {selected}, {otherwise})")
    )
    return symbol


def fade(symbol: QgsSymbol, colour: str, alpha: int) -> QgsSymbol:
    """Lines have this alpha in an overview, and more as the view closes in and holds fewer of them."""
    # The legend's sample has no event, and stays plain to see.
    strength = f'if("event" IS NULL, 230, min(230, {alpha} * max(1, (1500000 / @map_scale) ^ 0.5)))'
    symbol.symbolLayer(0).setDataDefinedProperty(
        QgsSymbolLayer.Property.PropertyStrokeColor,
        QgsProperty.fromExpression(f"set_color_part('{colour}', 'alpha', {strength})"),
    )
    return symbol


def rule_renderer(rules: Sequence[Rule], on_top: str = "") -> QgsFeatureRenderer:
    """Features for which `on_top` is greater are drawn later."""
    root = QgsRuleBasedRenderer.Rule(None)
    for label, condition, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, tr(label)))
    renderer = QgsRuleBasedRenderer(root)
    if on_top:
        renderer.setOrderBy(QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause(on_top)]))
        renderer.setOrderByEnabled(True)
    return renderer


def crowd_scale(layer: QgsVectorLayer) -> float:
    return float(min(max((CROWD / max(layer.featureCount(), 1)) ** 0.35, 0.4), 1))


def fill_symbol(colour: str, outline: str) -> QgsFillSymbol:
    return QgsFillSymbol.createSimple({"color": colour, "outline_color": outline, "outline_width": "0.2"})


def add_labels(layer: QgsVectorLayer, expression: str) -> None:
    halo, text, settings = QgsTextBufferSettings(), QgsTextFormat(), QgsPalLayerSettings()
    halo.setEnabled(True)
    halo.setSize(0.8)
    text.setBuffer(halo)
    text.setSize(9)
    settings.fieldName, settings.isExpression, settings.dist = expression, True, 2.2
    settings.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
