"""Renderers. Colours are Okabe and Ito's, which colour-blind eyes tell apart, and shapes repeat what they say."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from qgis.core import (
    QgsColorRampShader,
    QgsFeatureRenderer,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...solver.locating import FAIR_M, GOOD_M
from ..common import tr

SKY, YELLOW, ORANGE, VERMILION, PURPLE, GREEN = "#56b4e9", "#f0e442", "#e69f00", "#d55e00", "#cc79a7", "#009e73"
_INK, _GREY = "#1a1a1a", "#8c96a0"  # the grey shows on white and on black
_VIRIDIS = ("#fde725", "#90d743", "#35b779", "#21918c", "#31688e", "#443983", "#440154")
_CROWD = 400  # features from which they are drawn smaller and fainter

Rule = tuple[str, str, QgsSymbol]  # label, filter, symbol


def _translucent(colour: str, alpha: int) -> str:
    return ",".join(map(str, (*QColor(colour).getRgb()[:3], alpha)))


def _marker(shape: str, colour: str, size: float, outline: str = _INK, width: float = 0.2) -> QgsMarkerSymbol:
    style = {"name": shape, "color": colour, "size": str(size), "outline_color": outline, "outline_width": str(width)}
    return QgsMarkerSymbol.createSimple(style)


def _when_selected(symbol: QgsSymbol, setting: Any, selected: float, otherwise: float) -> QgsSymbol:
    symbol.symbolLayer(0).setDataDefinedProperty(
        setting, QgsProperty.fromExpression(f"if(is_selected(), {selected}, {otherwise})")
    )
    return symbol


def _fade(symbol: QgsSymbol, colour: str, alpha: int) -> QgsSymbol:
    """Lines have this alpha in an overview, and more as the view closes in and holds fewer of them."""
    # The legend's sample has no event, and stays plain to see.
    strength = f'if("event" IS NULL, 230, min(230, {alpha} * max(1, (1500000 / @map_scale) ^ 0.5)))'
    symbol.symbolLayer(0).setDataDefinedProperty(
        QgsSymbolLayer.Property.PropertyStrokeColor,
        QgsProperty.fromExpression(f"set_color_part('{colour}', 'alpha', {strength})"),
    )
    return symbol


def _rules(rules: Sequence[Rule], on_top: str = "") -> QgsFeatureRenderer:
    """Features for which `on_top` is greater are drawn later."""
    root = QgsRuleBasedRenderer.Rule(None)
    for label, condition, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, tr(label)))
    renderer = QgsRuleBasedRenderer(root)
    if on_top:
        renderer.setOrderBy(QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause(on_top)]))
        renderer.setOrderByEnabled(True)
    return renderer


def _scale(layer: QgsVectorLayer) -> float:
    return float(min(max((_CROWD / max(layer.featureCount(), 1)) ** 0.35, 0.4), 1))


def _strikes(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    size = _scale(layer)
    # In a crowd, dark outlines would cover the colours.
    edge: dict[str, Any] = {"outline": _INK} if size > 0.7 else {"outline": _translucent(_INK, 60), "width": 0.0}
    kinds = [
        ("good", "Good", "circle", SKY, 2.4),
        ("fair", "Fair", "square", YELLOW, 2.1),
        ("poor", "Poor", "triangle", VERMILION, 2.8),
        ("ambiguous", "Ambiguous: see its phantom", "diamond", PURPLE, 4.0),
    ]
    return _rules(
        [
            (label, f"\"quality\" = '{name}'", _marker(shape, colour, mm * size, **edge))
            for name, label, shape, colour, mm in kinds
        ],
        on_top="\"quality\" = 'ambiguous'" if size == 1 else "",  # in a crowd they would hide the rest
    )


def _phantoms(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    def hollow(shape: str, colour: str, size: float, width: float) -> QgsSymbol:
        symbol = _marker(shape, "0,0,0,0", size * _scale(layer), colour, width * _scale(layer))
        return _when_selected(symbol, QgsSymbolLayer.Property.PropertySize, 5.5, size * _scale(layer))

    return _rules(
        [
            ("As likely as its strike", '"ambiguous" = 1', hollow("diamond", PURPLE, 4.0, 0.6)),
            ("Ruled out", '"ambiguous" = 0', hollow("circle", _translucent(_GREY, 150), 1.8, 0.2)),
        ]
    )


def _hyperbolas(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    # The more lines there are, the fainter each is, so that the strikes stay in view.
    alpha = int(min(max(1500 / max(layer.featureCount(), 1) ** 0.62, 7), 230))

    def line(colour: str, style: str, alpha: int) -> QgsSymbol:
        symbol = QgsLineSymbol.createSimple({"line_color": colour, "line_style": style, "line_width": "0.2"})
        _fade(symbol, colour, alpha)
        return _when_selected(symbol, QgsSymbolLayer.Property.PropertyStrokeWidth, 0.7, 0.2)

    return _rules(
        [
            ("Sensors used", '"used" = 1', line("#3d8fc4", "solid", alpha)),
            ("With a dropped sensor", '"used" = 0', line(VERMILION, "dash", 3 * alpha)),
        ],
        on_top="is_selected()",
    )


def _fill(colour: str, outline: str) -> QgsFillSymbol:
    return QgsFillSymbol.createSimple({"color": colour, "outline_color": outline, "outline_width": "0.2"})


def _ellipses(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    """Large ones are many times the area of the rest, so they are outlines, which in a crowd are left out."""
    room = min(_CROWD / max(layer.featureCount(), 1), 1)
    small = _fade(_fill(_translucent(ORANGE, round(40 * room**0.5)), ORANGE), ORANGE, round(170 * room**0.5))
    large = _fade(_fill("0,0,0,0", ORANGE), ORANGE, 110)
    largest_m = FAIR_M if room > 0.1 else GOOD_M
    return _rules(
        [
            (tr("Up to {km:g} km", km=largest_m / 1e3), f'"major_m" <= {largest_m}', small),
            (
                "Larger" if room == 1 else "Larger, when selected",
                f'"major_m" > {largest_m}' + " AND is_selected()" * (room < 1),
                large,
            ),
        ]
    )


def _triads(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    return _rules(
        [
            ("Actual", "\"kind\" = 'actual'", _marker("circle", GREEN, 1.3, width=0.0)),
            ("Phantom", "\"kind\" = 'phantom'", _marker("circle", "0,0,0,0", 1.3, _GREY)),
        ]
    )


def _truth(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    return QgsSingleSymbolRenderer(_marker("cross", GREEN, 2.4 * _scale(layer), GREEN, 0.4 * _scale(layer)))


def _label(layer: QgsVectorLayer, expression: str) -> None:
    halo, text, settings = QgsTextBufferSettings(), QgsTextFormat(), QgsPalLayerSettings()
    halo.setEnabled(True)
    halo.setSize(0.8)
    text.setBuffer(halo)
    text.setSize(9)
    settings.fieldName, settings.isExpression, settings.dist = expression, True, 2.2
    settings.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def _sensors(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    _label(layer, '"sensor"')
    return QgsSingleSymbolRenderer(_marker("equilateral_triangle", _INK, 4.6, "white", 0.4))


def _calibrated(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    _label(layer, "concat(round(\"delay_ns\"), ' ns')")
    return _rules(
        [
            ("Delay determined", '"determined" = 1', _marker("equilateral_triangle", GREEN, 4.6)),
            ("Not determined", '"determined" = 0', _marker("square", VERMILION, 3.4)),
        ]
    )


def _strokes(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    size = _scale(layer)
    return _rules(
        [
            ("First stroke", '"stroke_no" = 1', _marker("circle", ORANGE, 2.4 * size)),
            ("Later stroke", '"stroke_no" > 1', _marker("circle", SKY, 1.5 * size, width=0.0)),
        ],
        on_top='"stroke_no" = 1',
    )


def _flashes(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    classes = [
        ("1 stroke", 1, 1, 0, 1.8),
        ("2 or 3", 2, 3, 1, 2.5),
        ("4 to 6", 4, 6, 3, 3.2),
        ("7 or more", 7, 10**9, 5, 4.0),
    ]
    return _rules(
        [
            (
                label,
                f'"n_strokes" >= {low} AND "n_strokes" <= {high}',
                _marker("circle", _VIRIDIS[tone], size * _scale(layer), _GREY),
            )
            for label, low, high, tone, size in classes
        ]
    )


def _by_chance(layer: QgsVectorLayer, field: str, marker: tuple[str, float]) -> QgsFeatureRenderer:
    def symbol(colour: str) -> QgsSymbol:
        if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
            return QgsLineSymbol.createSimple({"line_color": colour, "line_width": "0.9"})
        if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
            return _fill(_translucent(colour, 170), _GREY)
        return _marker(marker[0], colour, marker[1])

    classes = [
        ("Under 1%", -1, 0.01, _GREY),
        ("1 to 10%", 0.01, 0.1, YELLOW),
        ("10 to 50%", 0.1, 0.5, ORANGE),
        ("50% or more", 0.5, 2, "#c2290a"),
    ]
    rules = [
        (label, f'"{field}" >= {low} AND "{field}" < {high}', symbol(colour)) for label, low, high, colour in classes
    ]
    if field == "p_within":
        rules.append(("Ambiguous", '"ambiguous" = 1', _marker("diamond", "0,0,0,0", 4.6, PURPLE, 0.6)))
    return _rules(rules, on_top=f'"{field}"')


def _density(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    top = layer.maximumValue(layer.fields().lookupField("density")) or 1
    bounds = [0, *(float(f"{top * fifth / 5:.2g}") for fifth in range(1, 5))]
    rules = [
        (
            f"{low:g} – {high:g}" if high else f"> {low:g}",
            f'"density" > {low}' + (f' AND "density" <= {high}' if high else ""),
            _fill(_translucent(colour, 200), _GREY),
        )
        for low, high, colour in zip(bounds, [*bounds[1:], None], _VIRIDIS)
    ]
    hatch = QgsFillSymbol.createSimple(
        {"color": _GREY, "style": "b_diagonal", "outline_color": _GREY, "outline_width": "0.1"}
    )
    return _rules([*rules, ("Uncertain: under 80 flashes", '"uncertain" = 1', hatch)])


STYLES: dict[str, Callable[[QgsVectorLayer], QgsFeatureRenderer]] = {
    "strikes": _strikes,
    "phantoms": _phantoms,
    "hyperbolas": _hyperbolas,
    "ellipses": _ellipses,
    "triads": _triads,
    "truth": _truth,
    "sensors": _sensors,
    "calibrated": _calibrated,
    "strokes": _strokes,
    "flashes": _flashes,
    "density": _density,
    "assets": lambda layer: _by_chance(layer, "p_any", ("square", 3.6)),
    "near_strikes": lambda layer: _by_chance(layer, "p_within", ("circle", 2.2)),
}


def style_accuracy(layer: QgsRasterLayer) -> None:
    """The median error in classes of 1, 2 and 5, from the best that the map holds."""
    best_m = layer.dataProvider().bandStatistics(1).minimumValue
    steps = [digit * 10.0**power for power in range(-3, 10) for digit in (1, 2, 5)]
    bounds = ([step for step in steps if step > best_m] or steps)[: len(_VIRIDIS) - 1]
    labels = [f"{bound / 1e3:g} km" if bound >= 1e3 else f"{bound:g} m" for bound in bounds]
    labels = [tr("Up to {bound}", bound=label) for label in labels] + [tr("Over {bound}", bound=labels[-1])]
    ramp, shader = QgsColorRampShader(), QgsRasterShader()
    ramp.setColorRampType(QgsColorRampShader.Type.Discrete)
    items = zip([*bounds, float("inf")], map(QColor, _VIRIDIS), labels)
    ramp.setColorRampItemList([QgsColorRampShader.ColorRampItem(*item) for item in items])
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(0)
    renderer.setClassificationMax(bounds[-1])
    renderer.setOpacity(0.75)
    layer.setRenderer(renderer)
