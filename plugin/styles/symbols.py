"""Symbols, rules and legends."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsFeatureRenderer,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsLineSymbol,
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

from ..common import palette
from .selected import IS_SELECTED

CROWD = 400  # features from which they are drawn smaller and fainter
CLEAR = "0,0,0,0"
_LEGEND_CHARACTERS = 30  # in a line, so that it fits the Layers panel

Rule = tuple[str, str, QgsSymbol]  # label, filter, symbol


def translucent(colour: str, alpha: int) -> str:
    return ",".join(map(str, (*QColor(colour).getRgb()[:3], alpha)))


def marker_symbol(
    shape: str, colour: str, size: float, outline: str = palette.INK, width: float = 0.2
) -> QgsMarkerSymbol:
    style = {"name": shape, "color": colour, "size": str(size), "outline_color": outline, "outline_width": str(width)}
    return QgsMarkerSymbol.createSimple(style)


def line_symbol(colour: str, width: float, **more: str) -> QgsLineSymbol:
    return QgsLineSymbol.createSimple({"line_color": colour, "line_width": str(width), **more})


def fill_symbol(colour: str, outline: str) -> QgsFillSymbol:
    return QgsFillSymbol.createSimple({"color": colour, "outline_color": outline, "outline_width": "0.2"})


def by_expression(symbol: QgsSymbol, setting: Any, expression: str) -> QgsSymbol:
    symbol.symbolLayer(0).setDataDefinedProperty(setting, QgsProperty.fromExpression(expression))
    return symbol


def when_selected(symbol: QgsSymbol, setting: Any, selected: float, otherwise: float) -> QgsSymbol:
    return by_expression(symbol, setting, f"if({IS_SELECTED}, {selected}, {otherwise})")


def fade(symbol: QgsSymbol, colour: str, alpha: int) -> QgsSymbol:
    """Lines have this alpha in an overview, and more as the view closes in and holds fewer of them."""
    # The legend's sample has no event, and stays plain to see.
    strength = f'if("event" IS NULL, 230, min(230, {alpha} * max(1, (1500000 / @map_scale) ^ 0.5)))'
    setting = QgsSymbolLayer.Property.PropertyStrokeColor
    return by_expression(symbol, setting, f"set_color_part('{colour}', 'alpha', {strength})")


def at_level(symbol: QgsSymbol, level: int) -> QgsSymbol:
    """Higher levels are drawn later. Unlike an order of features, that needs no sorting."""
    for part in symbol.symbolLayers():
        part.setRenderingPass(level)
    return symbol


def legend_heading(*sentences: str) -> str:
    """The quantity with its unit, and then what is assumed."""
    quantity, *assumed = sentences
    sentences = (f"{quantity.rstrip('.')}.", *assumed) if any(assumed) else sentences
    bound = (re.sub(r"(?<=\d) (?=[^\W\d]{1,2}\b)", "\N{NO-BREAK SPACE}", one) for one in sentences)  # to their units
    return "\n".join(line for sentence in bound for line in textwrap.wrap(sentence, _LEGEND_CHARACTERS))


def rule_renderer(heading: Sequence[str], rules: Sequence[Rule], on_top: str = "") -> QgsFeatureRenderer:
    """The heading is a rule with no symbol. Features for which `on_top` is greater are drawn later."""
    root = QgsRuleBasedRenderer.Rule(None)
    root.appendChild(QgsRuleBasedRenderer.Rule(None, 0, 0, "FALSE", legend_heading(*heading)))
    for label, condition, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label))
    renderer = QgsRuleBasedRenderer(root)
    if on_top:
        renderer.setOrderBy(QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause(on_top)]))
        renderer.setOrderByEnabled(True)
    return renderer


def crowd_scale(layer: QgsVectorLayer) -> float:
    return float(min(max((CROWD / max(layer.featureCount(), 1)) ** 0.35, 0.4), 1))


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
